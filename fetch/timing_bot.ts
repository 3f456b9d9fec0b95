import { checkOptions, epochMs } from "../internal/arguments.ts";
import { digest } from "../internal/hash.ts";
import { abortable } from "../internal/wait.ts";
import { withoutUndefined } from "../internal/without_undefined.ts";
import type { SignalOptions } from "../store/types.ts";
import { checkBounds } from "../timing/check_bounds.ts";
import type { Bounds } from "../timing/types.ts";
import { askOf, ownResponse, responseOf } from "./bot/_as_fetch.ts";
import { learnFromFeed, postponement } from "./bot/_learn.ts";
import { type BotRecord, Memory } from "./bot/_memory.ts";
import { checkRetryDelays, requestWithRetries } from "./bot/_retry.ts";
import { checkStorage } from "./cache/_records.ts";
import { credentialHeaders } from "./http/_headers.ts";
import { httpUrl } from "./http/_url.ts";
import { checkValidators } from "./http/_validators.ts";
import { type Client, createClient } from "./request/_client.ts";
import { FetchError } from "./fetch_error.ts";
import type { Reply } from "./request/_types.ts";
import type { BotState, BotStateChange, TimingBotOptions } from "./timing_bot_types.ts";

/**
 * A `fetch` that remembers feeds. It asks conditionally, and before a feed's time has come it sends
 * nothing and answers 304 itself. What it learns stays in memory until {@linkcode TimingBot.commit},
 * so a script that dies before it has handled a body gets that body again.
 *
 * @example
 * ```ts
 * import { TimingBot } from "@feedclock/feedclock/fetch";
 * import assert from "node:assert/strict";
 *
 * const fetch = () => new Response("<rss><channel><ttl>60</ttl></channel></rss>");
 * const bot = new TimingBot({ store: new Map(), fetch });
 * assert.equal((await bot.fetch("https://example.com/feed")).status, 200);
 * await bot.commit();
 * assert.equal((await bot.fetch("https://example.com/feed")).status, 304); // for an hour
 * ```
 */
export class TimingBot implements AsyncDisposable {
  readonly #client: Client;
  readonly #bounds: Required<Bounds>;
  readonly #retryDelays: number[];
  readonly #memory: Memory;

  /** Makes a bot. The default store, if it is needed, is opened at first use. */
  constructor(options: TimingBotOptions = {}) {
    this.#client = createClient(options);
    this.#bounds = checkBounds(options);
    this.#retryDelays = checkRetryDelays(options.retryDelays);
    this.#memory = new Memory(checkStorage("store", options.store));
  }

  /**
   * Takes and gives what the global `fetch` does, and can be passed on alone in its place. Where no
   * answer comes it rejects with a `FetchError`.
   *
   * A request with validators of its own is sent without the bot's. Errors, a 206, other methods
   * than GET and bodies that are no feed pass through, and teach the bot only their `Retry-After`.
   */
  readonly fetch = async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const ask = await askOf(input, init, this.#client.headers);
    ask.signal?.throwIfAborted();
    const url = ask.url.href;
    const isGet = ask.method === "GET";
    const identity = digest(JSON.stringify(credentialHeaders(ask.headers)));
    const stored = await abortable(this.#memory.get(url), ask.signal);
    // The server may show other credentials a different feed, so what we learned does not apply.
    const known = (stored?.identity ?? identity) === identity ? stored : undefined;
    const own = isGet && known && ownResponse(ask.url, known, this.#client.now());
    if (own) return own;

    const hasOwn = "if-none-match" in ask.headers || "if-modified-since" in ask.headers;
    // A 304 to the caller's own validators says nothing about the body that we saw.
    const validators = isGet && !hasOwn ? known : undefined;
    // Only a GET can be answered by the bot itself while it waits.
    const waited = !isGet || known?.waited;
    let reply: Reply;
    try {
      reply = await requestWithRetries(
        this.#client,
        { ...ask, validators, waited },
        this.#retryDelays,
      );
    } catch (error) {
      if (!(error instanceof FetchError && error.code === "redirect" && error.headers)) throw error;
      const now = this.#client.now();
      const fields = { nextUpdate: postponement(known, error.headers, now), waited: true };
      this.#remember(url, known, fields);
      return ownResponse(ask.url, { ...known, ...fields }, now) ?? Promise.reject(error);
    }
    const now = this.#client.now();
    const learned = isGet ? learnFromFeed(validators, reply, now, this.#bounds) : undefined;
    if (learned) this.#memory.replace(url, { ...learned, identity });
    else if (isGet && waited) this.#memory.update(url, { waited: undefined });
    const nextUpdate = postponement(learned ?? known, reply.headers, now);
    if (nextUpdate) this.#remember(url, learned ?? known, { nextUpdate });
    return responseOf(ask, reply);
  };

  /** Adds `fields` to `known`. With nothing known, a record of other credentials is replaced. */
  #remember(url: string, known: BotRecord | undefined, fields: BotRecord): void {
    if (known) this.#memory.update(url, fields);
    else this.#memory.replace(url, fields);
  }

  /** Writes what has been learned to the store. Call it once the bodies have been handled. */
  commit(options: SignalOptions = {}): Promise<void> {
    return this.#memory.commit(options.signal);
  }

  /** What the bot knows of a URL, committed or not; `undefined` if nothing. */
  async getState(url: string | URL, options: SignalOptions = {}): Promise<BotState | undefined> {
    const known = await abortable(this.#memory.get(httpUrl(url).href), options.signal);
    if (!known) return undefined;
    const { etag, lastModified, movedTo, gone } = known;
    const nextUpdate = known.nextUpdate === undefined ? undefined : new Date(known.nextUpdate);
    const hints = structuredClone(known.hints);
    return withoutUndefined({ etag, lastModified, nextUpdate, hints, movedTo, gone });
  }

  /** Changes what the bot knows of a URL, at once in memory and in the store at the next commit. */
  // deno-lint-ignore require-await -- so that a bad argument rejects, as in every other method
  async setState(url: string | URL, change: BotStateChange): Promise<void> {
    checkOptions("The state", change);
    const validators = checkValidators(change);
    const fields: BotRecord = {};
    if (change.etag !== undefined) fields.etag = validators.etag;
    if (change.lastModified !== undefined) fields.lastModified = validators.lastModified;
    if (validators.etag || validators.lastModified) fields.issuer = fields.form = undefined;
    if (change.nextUpdate !== undefined) {
      fields.nextUpdate = change.nextUpdate === null
        ? undefined
        : epochMs("nextUpdate", change.nextUpdate);
      fields.gone = undefined;
    }
    this.#memory.update(httpUrl(url).href, fields);
  }

  /** Drops all that the bot knows of a URL, at once in memory and in the store at the next commit. */
  // deno-lint-ignore require-await -- so that a bad argument rejects, as in every other method
  async forget(url: string | URL): Promise<void> {
    this.#memory.replace(httpUrl(url).href, undefined);
  }

  /** Closes the default store, if the bot opened it. It commits nothing. */
  close(): Promise<void> {
    return this.#memory.close();
  }

  /** The same as {@linkcode TimingBot.close}, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
