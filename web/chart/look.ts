// The charts' colours and type. A canvas cannot use the style sheet's variables, so it looks them up.
import type { JobRecord } from "../model/history.ts";

/** Light enough for a dark label, and clear on both backgrounds. Neighbours differ most. */
const jobColours = ["#6ea8fe", "#f7b267", "#5fcfa8", "#d49bf0", "#f58f9c", "#62c9e8", "#c3d35f", "#9d9cf7", "#e9cd62"];

export const FONT_FAMILY = "Inter, system-ui, sans-serif";
export const LABEL_COLOUR = "#101624";

export function jobColour({ submission }: JobRecord): string {
  return jobColours[submission % jobColours.length] as string;
}

export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
