export { type Embedder, EmbeddingError } from "./embedder.ts";
export { installModel } from "./local/install.ts";
export { installationOf } from "./local/installation.ts";
export { openEmbedder } from "./open-embedder.ts";
export { recipeOf } from "./recipe.ts";
export { textOf } from "./symbol-text.ts";
