import { afterAll, expect, test } from "vitest";
import { get, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { corpusIndex, counts } from "./corpus.ts";

/* Model-labelled: a query, and the name and the end of the path of the symbol that someone who types it wants. */

const nameQueries = [
  ["Observable", "Observable", "internal/Observable.ts"],
  ["Observable.pipe", "pipe", "internal/Observable.ts"],
  ["switchMap", "switchMap", "operators/switchMap.ts"],
  ["behaviorsubject", "BehaviorSubject", "BehaviorSubject.ts"],
  ["combineLatestW", "combineLatestWith", "combineLatestWith.ts"],
  ["debounceTme", "debounceTime", "debounceTime.ts"],
  ["dukc", "distinctUntilKeyChanged", "distinctUntilKeyChanged.ts"],
  ["Subscription.unsubscribe", "unsubscribe", "internal/Subscription.ts"],
  ["Effect.gen", "gen", "src/Effect.ts"],
  ["Option.getOrElse", "getOrElse", "src/Option.ts"],
  ["runPromiseExit", "runPromiseExit", "src/Effect.ts"],
  ["HashMap", "HashMap", "src/HashMap.ts"],
  ["Layer.provideM", "provideMerge", "src/Layer.ts"],
  ["HttpClientResponse", "HttpClientResponse", "src/HttpClientResponse.ts"],
  ["QueryClient", "QueryClient", "src/queryClient.ts"],
  ["useQuery", "useQuery", "src/useQuery.ts"],
  ["useInf*Query", "useInfiniteQuery", "src/useInfiniteQuery.ts"],
  ["invalidateQueries", "invalidateQueries", "src/queryClient.ts"],
  ["MutObs", "MutationObserver", "src/mutationObserver.ts"],
  ["Flask", "Flask", "flask/app.py"],
  ["Blueprint.register", "register", "sansio/blueprints.py"],
  ["jsonify", "jsonify", "flask/json/__init__.py"],
  ["secure_filename", "secure_filename", "werkzeug/utils.py"],
  ["ImmutableMulti", "ImmutableMultiDict", "datastructures/structures.py"],
  ["QuerySet", "QuerySet", "db/models/query.py"],
  ["QuerySet.filter", "filter", "db/models/query.py"],
  ["get_object_or", "get_object_or_404", "django/shortcuts.py"],
  ["ForiegnKey", "ForeignKey", "fields/related.py"],
  ["ViewMiddleware", "CsrfViewMiddleware", "middleware/csrf.py"],
  ["PasswordManager", "PasswordManager", "password/manager.rs"],
];

const textQueries = [
  ["hash a password", "generate_password_hash", "werkzeug/security.py"],
  ["safe version of a filename", "secure_filename", "werkzeug/utils.py"],
  ["render a template by name", "render_template", "flask/templating.py"],
  ["send a file from a directory", "send_from_directory", "flask/helpers.py"],
  ["flash a message to the next request", "flash", "flask/helpers.py"],
  ["parse a cookie", "parse_cookie", "werkzeug/http.py"],
  ["send an email to recipients", "send_mail", "core/mail/__init__.py"],
  ["convert text to a slug", "slugify", "django/utils/text.py"],
  ["decorator that checks the user is logged in", "login_required", "auth/decorators.py"],
  ["atomic database transaction", "atomic", "db/transaction.py"],
  ["emit after a time span has passed without another emission", "debounceTime", "debounceTime.ts"],
  ["catch errors on an observable", "catchError", "catchError.ts"],
  ["subject that replays old values to new subscribers", "ReplaySubject", "ReplaySubject.ts"],
  ["observable that emits sequential numbers every interval", "interval", "observable/interval.ts"],
  ["exponential backoff schedule", "exponential", "src/Schedule.ts"],
  ["run an effect and return a promise", "runPromise", "src/Effect.ts"],
  ["remove duplicates from an array", "dedupe", "src/Array.ts"],
  ["bounded queue with capacity", "bounded", "src/Queue.ts"],
  ["deep equal replace shared structure", "replaceEqualDeep", "src/utils.ts"],
  ["prefetch infinite query", "prefetchInfiniteQuery", "src/queryClient.ts"],
];

const server = await startServer();
afterAll(server.stop);
for (const name of Object.keys(counts)) await upload(server, name.replace(/-[\d.]+$/, ""), corpusIndex(name));

test.each([
  ["name", nameQueries, 1, 0.9],
  ["text", textQueries, 10, 0.8],
])("%s queries find the expected symbol near enough the top", async (mode, queries, limit, share) => {
  const missed = [];
  for (const [q, name, path] of queries) {
    const { results } = await get(server, "/v1/search", { q, mode, limit });
    if (!results.some(({ symbol }) => symbol.name === name && symbol.file_path.endsWith(path))) missed.push(q);
  }
  console.log(`${mode}: ${queries.length - missed.length} of ${queries.length} in the top ${limit}; missed: ${missed}`);
  expect(1 - missed.length / queries.length).toBeGreaterThanOrEqual(share);
});
