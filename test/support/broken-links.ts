import { def, ref, symbolsOf } from "./indexes.ts";
import { upload } from "./requests.ts";

/** `acme/app` uses `whole`, `lib`, whose head no longer defines one name, and twelve packages that nobody provides. */
export async function uploadBrokenLinks(server): Promise<void> {
  const lib = (descriptors, version) => symbolsOf("lib", version)("lib.ts", descriptors);
  const whole = symbolsOf("whole")("whole.ts", "fine().");
  await upload(server, "acme/lib", { "lib.ts": [def(lib("kept().", "2.0.0"), 1)] });
  await upload(server, "acme/whole", { "whole.ts": [def(whole, 1)] });
  await upload(server, "acme/app", {
    "app/main.ts": [
      def(symbolsOf("app")("app/main.ts", "main()."), 1),
      ref(lib("kept().", "1.0.0"), 2),
      ...[3, 4].map((line) => ref(lib("dropped().", "1.0.0"), line)),
      ref(whole, 5),
      ...Array.from({ length: 12 }, (_, at) => ref(symbolsOf(`outside${at}`)("index.d.ts", "use()."), 10 + at)),
    ],
  });
}
