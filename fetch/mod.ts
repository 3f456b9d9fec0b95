/**
 * Two polite HTTP clients: `smartFetch` for any URL, with a cache, and `TimingBot` for feeds, in
 * place of `fetch`.
 *
 * @module
 */
export { StoreError, type StoreErrorCode } from "../store/store_error.ts";
export type { ByteStorage, SignalOptions } from "../store/types.ts";
export { ArgumentError, type ArgumentErrorCode } from "../internal/argument_error.ts";
export type { Bounds, DayName, Hints, Instant } from "../timing/types.ts";
export { FetchError, type FetchErrorCode, type FetchErrorOptions } from "./fetch_error.ts";
export { forgetCached, type ForgetCachedOptions } from "./forget_cached.ts";
export { smartFetch } from "./smart_fetch.ts";
export type { SmartFetchOptions, SmartFetchResult } from "./smart_fetch_types.ts";
export { TimingBot } from "./timing_bot.ts";
export type { BotState, BotStateChange, TimingBotOptions } from "./timing_bot_types.ts";
export type { ClientOptions } from "./types.ts";
export { VERSION } from "./version.ts";
