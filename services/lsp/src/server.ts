import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import type { ClientOptions } from "@scipfed/client";
import { type PositionEncodingName, positionEncodings } from "@scipfed/protocol/plain";
import {
  type CancellationToken,
  type Connection,
  createConnection,
  DidChangeConfigurationNotification,
  type InitializeParams,
  LogMessageNotification,
  type ServerCapabilities,
  ShowMessageNotification,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { CopyCache, cacheFolderOf } from "./copies/cache.ts";
import { Messages } from "./messages.ts";
import { type AnswerContext, answer, prepareFor } from "./requests/answer.ts";
import { incomingCalls, outgoingCalls, prepareHierarchy, subtypes, supertypes } from "./requests/hierarchies.ts";
import { definition, hover, implementation, references, typeDefinition } from "./requests/navigation.ts";
import type { Question } from "./requests/question.ts";
import { documentSymbols, workspaceSymbols } from "./requests/symbols.ts";
import { withSettings } from "./settings.ts";
import { applyChange } from "./text.ts";
import { localPathOf, topAbove, Workspace } from "./workspace.ts";

export interface LspOptions {
  version: string;
  env: NodeJS.ProcessEnv;
  /** Settings from the command line, in the shape in which an editor sends them. */
  flags: object;
  connect(): Promise<ClientOptions>;
}

/** How long requests wait for an editor that has been asked for its settings. */
const settingsWaitMs = 10_000;

const maxCacheBytes = 256 * 1024 * 1024;

const capabilitiesFor = (positionEncoding: PositionEncodingName): ServerCapabilities => ({
  positionEncoding,
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental },
  definitionProvider: true,
  typeDefinitionProvider: true,
  referencesProvider: true,
  implementationProvider: true,
  hoverProvider: true,
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  callHierarchyProvider: true,
  typeHierarchyProvider: true,
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
});

function addFolders(workspace: Workspace, uris: string[]): void {
  for (const folder of uris.flatMap((uri) => localPathOf(uri) ?? [])) {
    const top = topAbove(folder.real);
    workspace.folders.push(folder);
    if (top !== undefined) workspace.learnSpelling(folder, top);
  }
}

function foldersOf({ workspaceFolders, rootUri, rootPath }: InitializeParams): string[] {
  if (workspaceFolders?.length) return workspaceFolders.map(({ uri }) => uri);
  if (rootUri) return [rootUri];
  return rootPath ? [pathToFileURL(rootPath).href] : [];
}

/** Settings come from flags, then the initialization options, then the workspace configuration. The last one wins. */
function followSetUp(connection: Connection, context: AnswerContext, { flags, version }: LspOptions): void {
  const { workspace, messages } = context;
  const report = (problem: string): void => messages.once(problem);
  let initial = context.settings;

  /** An editor either sends its settings, or only says that they have changed and must be asked for them. */
  async function configure(sent?: unknown): Promise<void> {
    const canAsk = context.capabilities.workspace?.configuration;
    const asking = canAsk && connection.workspace.getConfiguration("scipfed").catch(() => undefined);
    const applied = Promise.resolve(asking).then((asked) => {
      context.settings = withSettings(withSettings(initial, sent, report), asked, report);
    });
    await Promise.race([applied, sleep(settingsWaitMs)]);
  }

  connection.onInitialize((params) => {
    context.capabilities = params.capabilities ?? {};
    const offered = context.capabilities.general?.positionEncodings ?? [];
    context.encoding =
      offered.find((name): name is PositionEncodingName => positionEncodings.includes(name as PositionEncodingName)) ??
      "utf-16";
    initial = withSettings(withSettings(initial, flags, report), params.initializationOptions, report);
    context.settings = initial;
    addFolders(workspace, foldersOf(params));
    return { capabilities: capabilitiesFor(context.encoding), serverInfo: { name: "scipfed", version } };
  });
  connection.onInitialized(() => {
    const { workspaceFolders, didChangeConfiguration } = context.capabilities.workspace ?? {};
    if (didChangeConfiguration?.dynamicRegistration) {
      connection.client.register(DidChangeConfigurationNotification.type, { section: "scipfed" }).catch(() => {});
    }
    if (workspaceFolders) {
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
        workspace.folders = workspace.folders.filter((folder) => !removed.some(({ uri }) => uri === folder.uri));
        addFolders(
          workspace,
          added.map(({ uri }) => uri),
        );
      });
    }
    context.configured = configure();
  });
  connection.onDidChangeConfiguration((params) => {
    context.configured = configure(params?.settings);
  });
}

function followDocuments(connection: Connection, context: AnswerContext): void {
  const { workspace } = context;
  let prepared = Promise.resolve();
  connection.onDidOpenTextDocument(({ textDocument: { uri, text } }) => {
    workspace.setText(uri, text);
    // An editor that restores a session opens many files at once.
    prepared = prepared.then(() => prepareFor(context, uri));
  });
  connection.onDidCloseTextDocument(({ textDocument: { uri } }) => workspace.setText(uri, undefined));
  connection.onDidChangeTextDocument(({ textDocument: { uri }, contentChanges }) => {
    const before = workspace.documents.get(uri)?.text;
    if (before === undefined) return;
    workspace.setText(
      uri,
      contentChanges.reduce((text, change) => applyChange(text, change, context.encoding), before),
    );
  });
}

function answerRequests(connection: Connection, context: AnswerContext): void {
  const handler =
    (isAutomatic: boolean) =>
    <Params extends object, Result>(run: (question: Question, params: Params) => Promise<Result>) =>
    (params: Params, token: CancellationToken): Promise<Result | null> => {
      const uri = (params as { textDocument?: { uri: string } }).textDocument?.uri;
      return answer(context, { uri, isAutomatic, token, run: (question) => run(question, params) });
    };
  const [deliberate, automatic] = [handler(false), handler(true)];
  const { callHierarchy, typeHierarchy } = connection.languages;
  connection.onDefinition(deliberate(definition));
  connection.onTypeDefinition(deliberate(typeDefinition));
  connection.onReferences(deliberate(references));
  connection.onImplementation(deliberate(implementation));
  connection.onHover(automatic(hover));
  connection.onDocumentSymbol(automatic(documentSymbols));
  connection.onWorkspaceSymbol(automatic(workspaceSymbols));
  callHierarchy.onPrepare(deliberate(prepareHierarchy));
  callHierarchy.onIncomingCalls(deliberate(incomingCalls));
  callHierarchy.onOutgoingCalls(deliberate(outgoingCalls));
  typeHierarchy.onPrepare(deliberate(prepareHierarchy));
  typeHierarchy.onSupertypes(deliberate(supertypes));
  typeHierarchy.onSubtypes(deliberate(subtypes));
}

/** Serves one editor, and ends the process when that says so or goes away. */
export function serveLspOnStdio(options: LspOptions): void {
  const { env, connect } = options;
  const connection = createConnection(process.stdin, process.stdout);
  const messages = new Messages((type, message, shown) => {
    // The library's own `showMessage` is a request, which some editors turn into a question that blocks them.
    const { method } = shown ? ShowMessageNotification : LogMessageNotification;
    connection.sendNotification(method, { type, message }).catch(() => {});
  });
  const context: AnswerContext = {
    workspace: new Workspace(),
    cache: new CopyCache(cacheFolderOf(env), maxCacheBytes),
    messages,
    settings: { otherRepositoriesOnly: false, checkouts: new Map() },
    encoding: "utf-16",
    namedRepo: env.SCIPFED_REPO?.trim() || undefined,
    capabilities: {},
    configured: Promise.resolve(),
    connect,
  };
  followSetUp(connection, context, options);
  followDocuments(connection, context);
  answerRequests(connection, context);
  connection.listen();
}
