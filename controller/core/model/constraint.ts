// Expressions over node features, as in --constraint="(intel|amd)&fast".
import { Failure } from "../../../protocol/errors.ts";

export interface Constraint {
  features: string[];
  holds(features: readonly string[]): boolean;
}

const MAX_TOKENS = 1000;

/** As in Slurm, & and | bind alike, from left to right. */
export function parseConstraint(text: string): Constraint {
  const refuse = (): never => {
    const quoted = JSON.stringify(text.slice(0, 80));
    throw new Failure("FEATURE_UNKNOWN", `invalid constraint ${quoted}: join features with &, | and parentheses only`);
  };
  const tokens = text.match(/[\p{L}\p{N}_.=:+-]+|\S/gu) ?? [];
  if (tokens.length > MAX_TOKENS) refuse();
  const features: string[] = [];

  function operand(): Constraint["holds"] {
    const token = tokens.shift() ?? refuse();
    if (token === "(") {
      const inner = expression();
      return tokens.shift() === ")" ? inner : refuse();
    }
    if (!/^[\p{L}\p{N}_]/u.test(token)) refuse();
    features.push(token);
    return (present) => present.includes(token);
  }

  function expression(): Constraint["holds"] {
    let holds = operand();
    while (/^[&,|]$/.test(tokens[0] ?? "")) {
      const [left, either, right] = [holds, tokens.shift() === "|", operand()];
      holds = (present) => (either ? left(present) || right(present) : left(present) && right(present));
    }
    return holds;
  }

  const holds = expression();
  return tokens.length > 0 ? refuse() : { features, holds };
}
