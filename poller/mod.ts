export { eachEntry } from "./each_entry.ts";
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
export type { FeedForecast, FeedInfo, FeedPreview, PollerStats, WaitReason } from "./feed_info.ts";
export type {
  FeedChange,
  FeedSettings,
  HintPolicy,
  JsonValue,
  SettingsChange,
} from "./feed_settings.ts";
export type {
  Attempt,
  EachEntryOptions,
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
