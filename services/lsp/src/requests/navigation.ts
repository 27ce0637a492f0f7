import { counted } from "@scipfed/client/navigation";
import type { Hover, Location, LocationLink, ReferenceParams, TextDocumentPositionParams } from "vscode-languageserver";
import { type Site, siteOfReference, siteOfSymbol } from "../sites.ts";
import { hoverContents } from "./hover-text.ts";
import { definitionsOf, listAll, withSnapshots } from "./look-ups.ts";
import { type Asked, askedAt, type Question, remarkOnGaps } from "./question.ts";

type Locations = Location[] | LocationLink[] | null;

/** Each place once, in the server's order. */
async function locationsOf({ places }: Question, asked: Asked, sites: (Site | undefined)[]): Promise<Location[]> {
  const wanted = sites.filter((site) => site !== undefined).filter(({ repo }) => repo !== asked.leftOut);
  const found = await Promise.all(wanted.map((site) => places.locate(site, asked.file)));
  return [...new Map(found.filter((each) => each !== undefined).map((each) => [JSON.stringify(each), each])).values()];
}

function inEditorsForm(locations: Location[], wanted: { linkSupport?: boolean } | undefined): Locations {
  if (!wanted?.linkSupport) return locations;
  return locations.map(({ uri, range }) => ({ targetUri: uri, targetRange: range, targetSelectionRange: range }));
}

export async function definition(question: Question, params: TextDocumentPositionParams): Promise<Locations> {
  const asked = await askedAt(question, params);
  if (!asked) return null;
  const sites = (await definitionsOf(question, asked.target)).map(siteOfSymbol);
  return inEditorsForm(await locationsOf(question, asked, sites), question.capabilities.textDocument?.definition);
}

export async function typeDefinition(question: Question, params: TextDocumentPositionParams): Promise<Locations> {
  const asked = await askedAt(question, params);
  if (!asked) return null;
  const { data, meta } = await question.client.get("/v1/type-definition", asked.target);
  remarkOnGaps(question, meta);
  const sites = (await withSnapshots(question, asked.target, data.definitions)).map(siteOfSymbol);
  return inEditorsForm(await locationsOf(question, asked, sites), question.capabilities.textDocument?.typeDefinition);
}

export async function implementation(question: Question, params: TextDocumentPositionParams): Promise<Locations> {
  const asked = await askedAt(question, params);
  if (!asked) return null;
  const sites = (await listAll(question, "/v1/implementations", asked.target, asked.leftOut)).map(siteOfSymbol);
  return inEditorsForm(await locationsOf(question, asked, sites), question.capabilities.textDocument?.implementation);
}

export async function references(question: Question, params: ReferenceParams): Promise<Location[] | null> {
  const asked = await askedAt(question, params);
  if (!asked) return null;
  const found = await listAll(question, "/v1/references", asked.target, asked.leftOut);
  const doubtful = found.filter(({ ambiguous }) => ambiguous).length;
  if (doubtful > 0) question.remark(`${counted(doubtful, "reference")} may mean another symbol of this name.`);
  const definitions = params.context?.includeDeclaration ? await definitionsOf(question, asked.target) : [];
  return locationsOf(question, asked, [...definitions.map(siteOfSymbol), ...found.map(siteOfReference)]);
}

export async function hover(question: Question, params: TextDocumentPositionParams): Promise<Hover | null> {
  const asked = await askedAt(question, params);
  if (!asked) return null;
  const { data, meta } = await question.client.get("/v1/hover", asked.target);
  remarkOnGaps(question, meta);
  const hovers = data.hovers.filter(({ repo_id }) => repo_id !== asked.leftOut);
  const [format] = question.capabilities.textDocument?.hover?.contentFormat ?? [];
  return hovers.length > 0 ? { contents: hoverContents(hovers, format === "markdown") } : null;
}
