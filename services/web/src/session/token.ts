import { pathPrefix } from "../links.ts";

/** Two servers under one origin are not offered each other's token. */
export const tokenKey: string = `scipfed.token${pathPrefix}`;

/** Returns the token of a `#token=` link, having taken it out of the address and so out of the tab's history. */
export function takeLinkToken(): string | undefined {
  const spelled = /^#token=([^&]*)/.exec(location.hash)?.[1];
  if (spelled === undefined) return undefined;
  history.replaceState(null, "", location.pathname + location.search);
  return new URLSearchParams(`token=${spelled.replaceAll("+", "%2B")}`).get("token") || undefined;
}

/** Kept for the origin and not the tab, so that a shared link opens signed in. */
export function storedToken(): string | undefined {
  try {
    return localStorage.getItem(tokenKey) ?? undefined;
  } catch {
    return undefined;
  }
}

export function storeToken(token: string | undefined): void {
  try {
    if (token === undefined) localStorage.removeItem(tokenKey);
    else localStorage.setItem(tokenKey, token);
  } catch {
    // Where the browser forbids storage, the session lasts until the page is reloaded.
  }
}
