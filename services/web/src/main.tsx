import "@fontsource-variable/inter/wght.css";
import "./styles/index.css";
import { render } from "preact";
import { LocationProvider } from "preact-iso/router";
import { pathPrefix } from "./links.ts";
import { takeLinkToken } from "./session/token.ts";
import { App } from "./shell/app.tsx";

/** Links to files, such as /openapi.json, are left to the browser. */
const pageLinks = new RegExp(`^${pathPrefix.replace(/\W/g, "\\$&")}/[\\w-]*(\\?|$)`);

render(
  <LocationProvider scope={pageLinks}>
    <App linkToken={takeLinkToken()} />
  </LocationProvider>,
  document.body,
);
