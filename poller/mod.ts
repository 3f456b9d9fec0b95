export { eachEntry, type EachEntryOptions } from "./each_entry.ts";
export type {
  FailedEvent,
  GoneEvent,
  MovedEvent,
  Notice,
  NoticeCode,
  PollEvent,
  PollHandler,
  PollReport,
  PollSummary,
  UnchangedEvent,
  UpdatedEvent,
} from "./events.ts";
export type { FeedForecast, FeedInfo, PollerStats, WaitReason } from "./feed_info.ts";
export type {
  FeedChange,
  FeedSettings,
  HintPolicy,
  JsonValue,
  SettingsChange,
} from "./feed_settings.ts";
export type {
  FeedUrls,
  ForecastOptions,
  NewFeed,
  PollDueOptions,
  PollerOptions,
  RunOptions,
  WebSubOptions,
} from "./options.ts";
export { Poller } from "./poller.ts";
export { webhookHandler, type WebhookOptions } from "./webhook_handler.ts";
