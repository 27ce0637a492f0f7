import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses, so that one build works under any path prefix.
  base: "./",
  logLevel: "warn",
  build: {
    // The content security policy allows no data: URLs.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    // The command's build copies these notices into the package's licence file.
    license: { fileName: "licenses.json" },
  },
});
