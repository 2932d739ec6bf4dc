// Another name that scripts use for the wrapper.
export { default } from "./dmr_wrapper.ts";
