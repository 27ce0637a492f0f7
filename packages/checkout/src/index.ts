export { CheckoutAnswers } from "./answers/checkout-answers.ts";
export type { CheckoutReport } from "./answers/report.ts";
export { type Baseline, BaselineFinder } from "./baseline.ts";
export { Checkout } from "./checkout.ts";
export type { Mapping } from "./mapping.ts";
export { knownRepoId } from "./uploaded-ancestor.ts";
export { aboutMissingCommit, describeBaseline, lossReasons, nameOfSnapshot } from "./wording.ts";
export { stampOf } from "./working-files.ts";
