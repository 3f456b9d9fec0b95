import process from "node:process";
import {
  type Entry,
  type PollEvent,
  type PollHandler,
  type UpdatedEvent,
  webhookHandler,
} from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { DAY } from "../arguments/_values.ts";
import { shortReason } from "../explain/_troubles.ts";
import { counted, showCount } from "../terminal/_format.ts";
import { besideUrl } from "../terminal/_messages.ts";
import { isTerminal } from "../terminal/_paint.ts";
import { note } from "../terminal/_text.ts";
import { type Printed, printEntries } from "./_print_entries.ts";

const FAILURES_REPEATED = 20;
/** The library's rule for `skipOld`. Printing cannot use `eachEntry`, as it writes a feed at once. */
const OLD_AFTER = 2 * DAY;
/** These check no signature, in whatever format they are posted to. */
const CHAT_HOST = /(^|\.)(discord(app)?|slack(-gov)?)\.com$/;

/** Handles events: entries go to standard output or a webhook, and news to standard error. */
export class Delivery {
  /** The entries that --skip-existing or --skip-old has passed over. */
  skipped = 0;
  readonly #flags: Flags;
  readonly #webhook: PollHandler | undefined;
  readonly #reported = new WeakSet<PollEvent>();
  readonly #firstFailures: string[] = [];
  #failures = 0;
  #hasPrinted = false;

  constructor(flags: Flags) {
    this.#flags = flags;
    this.#webhook = webhookOf(flags);
  }

  readonly handle = async (event: PollEvent): Promise<void> => {
    const { type, url } = event;
    if (type === "updated") await this.#deliver(event);
    if (type === "failed") this.#report(url, besideUrl(event.error.message, url));
    if (type === "moved") note(`Moved: ${url} is now ${event.to}`, "cyan");
    if (type === "gone") {
      note(`Gone: ${url} answered 410, and is left alone until it is revived`, "yellow");
    }
  };

  /** Takes what the handler threw. Each entry of a feed may fail, but one line says it all. */
  readonly onError = (error: unknown, event: PollEvent): void => {
    if (this.#reported.has(event)) return;
    this.#reported.add(event);
    this.#report(event.url, `${this.#webhook ? "Webhook: " : ""}${shortReason(error as Error)}`);
  };

  /** Shows the failures again, if entries may have pushed them off the screen. */
  repeatFailures(): void {
    if (this.#failures === 0 || !this.#hasPrinted || !isTerminal(process.stderr)) return;
    note("");
    note(`${counted(this.#failures, "failure")}:`, "bold");
    for (const failure of this.#firstFailures) note(`  ${failure}`, "red");
    const more = this.#failures - FAILURES_REPEATED;
    if (more > 0) note(`  and ${showCount(more)} more: see "feedclock list"`);
  }

  async #deliver(event: UpdatedEvent): Promise<void> {
    const { skipExisting, skipOld, edits, quiet, json } = this.#flags;
    if (event.gap) {
      note(`Gap: ${event.url} has probably dropped entries that we never saw`, "yellow");
    }
    if ((skipExisting || skipOld) && event.first) {
      return void (this.skipped += event.entries.length);
    }
    const isWanted = (entry: Entry): boolean => !skipOld || !isOld(entry, event.since);
    const wanted = event.entries.filter(isWanted);
    this.skipped += event.entries.length - wanted.length;
    await this.#webhook?.(event);
    if (quiet) return;
    // An entry that the webhook refuses comes again, and would be printed at every try.
    const fresh = this.#webhook ? [] : wanted;
    const edited = edits
      ? event.edited.filter(isWanted).map((entry): Printed => ({ ...entry, edited: true }))
      : [];
    this.#hasPrinted ||= fresh.length + edited.length > 0;
    await printEntries(event, [...fresh, ...edited], json);
  }

  #report(url: string, message: string): void {
    const failure = `${url}: ${message}`;
    if (this.#failures++ < FAILURES_REPEATED) this.#firstFailures.push(failure);
    note(`Failed: ${failure}`, "red");
  }
}

function isOld({ published, updated }: Entry, since: Date): boolean {
  return (published ?? updated ?? since).getTime() < since.getTime() - OLD_AFTER;
}

/** The feeds' headers and --public-only do not apply, since the receiver is the user's own. */
function webhookOf(flags: Flags): PollHandler | undefined {
  const { webhook, webhookFormat: format, skipOld, timeout, userAgent } = flags;
  if (!webhook) return undefined;
  const secret = process.env.FEEDCLOCK_WEBHOOK_SECRET || undefined;
  const isChat = (format ?? "standard") !== "standard" || CHAT_HOST.test(new URL(webhook).hostname);
  if (!secret && !isChat) {
    note("FEEDCLOCK_WEBHOOK_SECRET is not set, so webhooks are not signed.", "yellow");
  }
  return webhookHandler(webhook, { secret, format, skipOld, timeout, userAgent });
}
