import { checkDuration, checkFunction } from "../internal/arguments.ts";
import { digest } from "../internal/hash.ts";
import { abortable } from "../internal/wait.ts";
import { withoutUndefined } from "../internal/without_undefined.ts";
import { cacheKey, contentOf, type Copy, loadCopy, payloadOf, saveCopy } from "./cache/_copies.ts";
import { checkStorage } from "./cache/_records.ts";
import { FetchError } from "./fetch_error.ts";
import { credentialHeaders } from "./http/_headers.ts";
import { isSuccess } from "./http/_status.ts";
import { httpUrl } from "./http/_url.ts";
import {
  applyTo,
  checkValidators,
  type Validators,
  validatorsAfter,
  validatorsOf,
} from "./http/_validators.ts";
import { type Client, createClient } from "./request/_client.ts";
import { statusFailure } from "./request/_failure.ts";
import { request } from "./request/_request.ts";
import type { Reply } from "./request/_types.ts";
import type { SmartFetchOptions, SmartFetchResult } from "./smart_fetch_types.ts";

/** One call's checked arguments, and the copy that the cache had for it. */
interface Call<T> {
  url: URL;
  client: Client;
  options: SmartFetchOptions<T>;
  cached: Copy<T> | undefined;
}

/**
 * Fetches a URL as cheaply as HTTP allows: compressed, and conditionally when there is a cached
 * copy or a validator. A move or a 410 is a result, and not an error.
 *
 * @example
 * ```ts
 * import { smartFetch } from "@feedclock/feedclock/fetch";
 * import assert from "node:assert/strict";
 *
 * await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) =>
 *   request.headers.has("if-none-match")
 *     ? new Response(null, { status: 304 })
 *     : new Response("hello", { headers: { etag: '"1"' } }));
 * const url = `http://127.0.0.1:${server.addr.port}/`;
 *
 * const cache = new Map();
 * assert.equal((await smartFetch(url, { cache })).status, "ok");
 * const again = await smartFetch(url, { cache });
 * assert.deepEqual([again.status, again.content], ["not-modified", "hello"]);
 * if (again.success) assert.equal(again.content.length, 5);
 * ```
 *
 * @throws {FetchError} If no answer comes, or it is an HTTP error and `forceResponse` is off.
 */
export async function smartFetch<T = string>(
  url: string | URL,
  options: SmartFetchOptions<T> = {},
): Promise<SmartFetchResult<T>> {
  const client = createClient(options);
  checkSmartFetchOptions(options);
  const { cache, noNetwork, signal, forceResponse } = options;
  const own = checkValidators(options);
  const target = httpUrl(url);
  signal?.throwIfAborted();
  const cached = cache &&
    await abortable(loadCopy(cache, cacheKey(target.href, client.ownHeaders), options), signal);
  if (cached && isYoungEnough(client.now() - cached.metadata.fetched, noNetwork)) {
    return resultOf(target, { status: "ok", fromCache: true, ...fieldsOf(cached) });
  }
  if (noNetwork === true) {
    const why = cache ? "The cache has no copy" : "There is no cache";
    throw new FetchError("cache-miss", `${why}, and noNetwork is set`, { url: target.href });
  }

  const validators = chooseValidators(own, cached?.metadata);
  const ask = {
    url: target,
    headers: client.headers,
    validators,
    signal,
    readErrors: forceResponse,
    // There is no later call to leave a long wait to.
    waited: true,
  };
  const reply = await request(client, ask);
  const call = { url: target, client, options, cached };
  if (reply.status === 304) return await notModified(call, reply, validators);
  const isUnaskedPart = reply.status === 206 && !("range" in client.headers);
  if (isSuccess(reply.status) && !isUnaskedPart) return await fetched(call, reply, validators);
  if (reply.status !== 410 && !forceResponse) throw statusFailure(reply);
  return resultOf(target, {
    status: reply.status === 410 ? "gone" : "error",
    bytes: forceResponse ? reply.bytes : undefined,
    contentType: reply.headers.get("content-type") ?? undefined,
  }, reply);
}

function checkSmartFetchOptions<T>(options: SmartFetchOptions<T>): void {
  const { cache, noNetwork = false } = options;
  checkStorage("cache", cache);
  for (const hook of ["transform", "shouldCache", "serialize", "deserialize"] as const) {
    checkFunction(hook, options[hook]);
  }
  if (typeof noNetwork !== "boolean" && noNetwork !== Infinity) {
    checkDuration("noNetwork", noNetwork);
  }
}

function isYoungEnough(age: number, noNetwork: boolean | number = false): boolean {
  // A copy from the future was stored under a wrong clock, and its age is not known.
  return typeof noNetwork === "boolean" ? noNetwork : age >= 0 && age < noNetwork;
}

function chooseValidators(own: Validators, cached: Validators = {}): Validators {
  if (own.etag) return { etag: own.etag, lastModified: own.lastModified ?? cached.lastModified };
  // A server ignores a date that comes with an ETag (RFC 9110, 13.1.3), so the cache's is left out.
  return own.lastModified ? own : cached;
}

async function fetched<T>(
  call: Call<T>,
  reply: Reply,
  sent: Validators,
): Promise<SmartFetchResult<T>> {
  const { url, client, options, cached } = call;
  const { bytes, movedTo } = reply;
  const contentType = reply.headers.get("content-type") ?? undefined;
  const bodyHash = options.cache && digest(bytes);
  const validators = validatorsAfter(reply, sent, bodyHash === cached?.metadata.bodyHash);
  const metadata = { ...validators, bodyHash, contentType, fetched: client.now() };
  const content = await contentOf(bytes, contentType, options);
  const fields = fieldsOf({ metadata, content, payload: { kind: "body", bytes } });
  const result = resultOf(url, { status: movedTo ? "moved" : "ok", ...fields }, reply);
  // A part of a body must not be served later as the whole.
  if (!options.cache || reply.status === 206 || reply.mayBePartial) return result;
  if (options.shouldCache && !await options.shouldCache(result)) return result;
  await save(call, reply, { metadata, content, payload: await payloadOf(bytes, content, options) });
  return result;
}

async function notModified<T>(
  call: Call<T>,
  reply: Reply,
  sent: Validators,
): Promise<SmartFetchResult<T>> {
  const { url, client, cached } = call;
  const status = reply.movedTo ? "moved" : "not-modified";
  const validators = validatorsOf(reply, sent);
  const { etag, lastModified } = validators;
  if (!cached) return resultOf(url, { status, etag, lastModified }, reply);
  const { metadata } = cached;
  // A 304 confirms the copy only if it answers the copy's own validators, at the copy's URL.
  const areItsOwn = sent.etag === metadata.etag && sent.lastModified === metadata.lastModified;
  if (areItsOwn && applyTo(metadata, reply.url)) {
    await save(call, reply, {
      ...cached,
      metadata: { ...metadata, ...validators, fetched: client.now() },
    });
  }
  return resultOf(url, { status, fromCache: true, ...fieldsOf(cached), etag, lastModified }, reply);
}

/** After a move the copy is saved under both URLs, since the caller may go on using the old one. */
async function save<T>(
  { url, client, options }: Call<T>,
  reply: Reply,
  copy: Copy<T>,
): Promise<void> {
  // A body fetched without the caller's credentials must not be cached as if fetched with them.
  const cameWithout = reply.leftOrigin &&
    Object.keys(credentialHeaders(client.ownHeaders)).length > 0;
  for (const href of reply.movedTo && !cameWithout ? [url.href, reply.movedTo] : [url.href]) {
    await abortable(
      saveCopy(options.cache!, cacheKey(href, client.ownHeaders), copy),
      options.signal,
    );
  }
}

function fieldsOf<T>({ metadata, payload, content }: Copy<T>): Partial<SmartFetchResult<T>> {
  const { etag, lastModified, contentType } = metadata;
  const bytes = payload.kind === "body" ? payload.bytes : undefined;
  return { success: true, content, bytes, etag, lastModified, contentType };
}

function resultOf<T>(
  url: URL,
  fields: Partial<SmartFetchResult<T>> & Pick<SmartFetchResult, "status">,
  reply?: Reply,
): SmartFetchResult<T> {
  const { movedTo, status: httpStatus, headers } = reply ?? {};
  const defaults = { success: false, fromCache: false, url: movedTo ?? url.href };
  return withoutUndefined({ ...defaults, movedTo, httpStatus, headers, ...fields });
}
