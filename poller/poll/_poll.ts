// One feed from claim to commit.
import { hash48 } from "../../internal/hash.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { hostOf } from "../../internal/url.ts";
import type { CompleteStore } from "../../store/complete_store.ts";
import type { Delivery } from "../delivery/_delivery.ts";
import type { HandlerContext } from "../delivery/_receipt.ts";
import type { Lease } from "../dispatch/_leases.ts";
import { NotSent, type Permit } from "../dispatch/_permit.ts";
import type { EntryMemory } from "../entries/_memory.ts";
import { type Answer, decide } from "../policy/_decide.ts";
import type { Handling, PollResult } from "../policy/_settle.ts";
import { holdersOf } from "../record/_stamp.ts";
import { type Address, isUnheardOf, retryTime } from "../record/_state.ts";
import { settingsOf } from "../subscriptions/_check_settings.ts";
import { moveFeed } from "../subscriptions/_move.ts";
import { fetchFeed } from "./_fetch_feed.ts";
import { loadMemory, type News, readEntries } from "./_read_entries.ts";
import { errorAnswer, type Sender, Session } from "./_session.ts";
import { tellHandler, type Told } from "./_tell_handler.ts";
import { afterFailure, afterHold, type Dispatch, permitFor } from "./_waits.ts";

/** The parts of a round that a poll works with. */
export interface PollParts extends Dispatch, Pick<Sender, "bytes" | "credentials"> {
  store: CompleteStore;
  delivery: Delivery;
  seats: HandlerContext["seats"];
  /** Sees to the feed's WebSub subscription. */
  afterPoll?(lease: Lease, result: PollResult): Promise<void>;
}

/** A poll that is due sends a request. One that was claimed only for a retry finds none wanted. */
export class Poll {
  readonly #round: PollParts;
  readonly #lease: Lease;
  readonly #permit: Permit;
  readonly #result: PollResult;
  #session: Session | undefined;
  #answer: Answer | undefined;
  #notSent: NotSent | undefined;
  #memory: EntryMemory | undefined;
  #news: News | undefined;
  #isFirstReading = false;
  /** How the handler failed on the `"moved"` event, after which it hears no more in this poll. */
  #refusedMove: Handling | undefined;
  readonly #timing = { duration: 0, lateness: 0 };

  constructor(round: PollParts, lease: Lease) {
    this.#round = round;
    this.#lease = lease;
    this.#result = { url: lease.row.url, asked: lease.state, now: round.config.client.now() };
    if (round.mode.name === "pollDue") this.#result.began = round.mode.began;
    this.#permit = permitFor(round, lease, this.#result);
  }

  /** Rejects only if the store does. `onDequeued` is called when the wait for the host is over. */
  async run(onDequeued: () => void): Promise<void> {
    const { config, leases, signal } = this.#round;
    try {
      await this.#ask(onDequeued);
      if (this.#answer || await this.#isRetryDue()) await this.#deliver();
      await this.#finish();
    } catch (error) {
      if (!(signal.aborted && error === signal.reason)) throw error;
      // A cancelled request goes to the back of the queue, or it could starve the rest.
      const { url, asked } = this.#result;
      const now = config.client.now();
      const putOff = { next: now, reason: asked.plan.reason, interrupted: true };
      this.#round.delivery.summary.interrupted++;
      leases.finish(this.#lease, { url, asked, now, putOff });
    } finally {
      this.#session?.close();
      this.#permit.release();
    }
  }

  /** Waits for the feed's turn, fetches it, follows it if it has moved, and decides what that means. */
  async #ask(onDequeued: () => void): Promise<void> {
    const [{ config: { client } }, lease, result] = [this.#round, this.#lease, this.#result];
    try {
      await this.#permit.waitAt(hostOf(result.url)).finally(onDequeued);
      const [sentAt, startedAt] = [client.now(), performance.now()];
      result.asked = lease.state;
      this.#session = new Session(this.#round, this.#permit, result.url, result.asked);
      const [answer, address] = await fetchFeed(this.#session, sentAt);
      this.#timing.duration = performance.now() - startedAt;
      this.#timing.lateness = Math.max(0, sentAt - result.asked.plan.next);
      this.#answer = answer;
      await this.#followMove(answer, address);
      await this.#read(answer, address);
    } catch (error) {
      if (!(error instanceof NotSent)) throw error;
      this.#notSent = error;
      result.candidate = this.#session?.candidate;
    }
  }

  /** Tells the handler of a move, and makes it. If the handler throws, that is all that it hears. */
  async #followMove({ movedTo: to, isDiscovered }: Answer, address: Address): Promise<void> {
    const [{ config, store, leases, delivery }, lease, result] = [
      this.#round,
      this.#lease,
      this.#result,
    ];
    const from = result.url;
    if (!to || to === from || lease.isLost || lease.row.url !== from) return;
    const settings = settingsOf(lease.state.subscription);
    const handling = await delivery.deliver({ type: "moved", url: from, settings, to });
    if (handling.ending !== "resolved") {
      return void (this.#refusedMove = result.handling = handling);
    }
    delivery.summary.moved++;
    const by = isDiscovered ? "discovery" : "publisher";
    if (await moveFeed(store, { from, to, by }, config, lease.id)) {
      result.url = to;
      // These were about the server that the feed has left.
      address.announced = address.unconditionalUntil = undefined;
    }
    await leases.reloadAt(new Set([lease.row.url, to]));
  }

  async #read(answer: Answer, address: Address): Promise<void> {
    const [{ config }, lease, result] = [this.#round, this.#lease, this.#result];
    if (this.#refusedMove && answer.isDiscovered) {
      // The feed is still at a web page, and if that counted as read, discovery would be over.
      const lastTried = result.now = config.client.now();
      result.decision = { address: { ...address, lastTried }, publisher: lease.state.publisher };
      return;
    }
    if (answer.kind === "changed") {
      const memory = await this.#loadMemory();
      const { subscription: { settings }, publisher: { lastPolled } } = lease.state;
      const matchEntries = settings?.matchEntries ?? config.matchEntries;
      const options = { now: config.client.now(), matchEntries, lastPolled };
      // If the handler has refused the move, it is given the entries with the next poll.
      const dueAt = this.#refusedMove ? undefined : options.now;
      try {
        this.#news = await readEntries(this.#session!, answer, memory, options, dueAt);
      } catch (error) {
        answer = this.#answer = errorAnswer(error, answer.reply);
      }
    }
    result.now = config.client.now();
    const old = { ...result.asked, publisher: lease.state.publisher };
    result.decision = decide(old, address, answer, this.#news, result.now);
    if (result.decision.isGap && !this.#news!.isGapFilled) this.#memory!.backlog.isLost = true;
  }

  /** Without a request, the handler is called only for a retry, and that needs a slot too. */
  async #isRetryDue(): Promise<boolean> {
    const { client } = this.#round.config;
    if (retryTime(this.#lease.state) > client.now() || !await this.#permit.waitForSlot()) {
      return false;
    }
    this.#result.now = client.now();
    this.#result.asked = this.#lease.state;
    return true;
  }

  async #deliver(): Promise<void> {
    const [{ config, store, delivery, signal, seats }, lease, result] = [
      this.#round,
      this.#lease,
      this.#result,
    ];
    if (lease.state.undelivered.count > 0) await this.#loadMemory();
    if (this.#answer?.kind === "gone") this.#memory?.giveUpOmitted();
    result.leavesFirst = this.#isFirstReading;
    if (lease.isLost || lease.row.url !== result.url) return;
    if (this.#refusedMove) return this.#count(refused(this.#refusedMove));

    // Of the polls that hold one feed, only one delivers. The others leave their entries to a retry.
    const isOurTurn = !lease.state.plan.carried ||
      holdersOf(lease).every(({ id, isGuest }) => id === lease.id ? !isGuest : isGuest);
    const { handlerTimeout, client } = config;
    const now = (): number => {
      const time = client.now();
      result.handledAt = Math.max(time, result.handledAt ?? time);
      return time;
    };
    const context = { notes: store, signal, handlerTimeout, seats, now, isStop: delivery.isStop };
    const told = await tellHandler(delivery, context, {
      url: result.url,
      state: lease.state,
      now: result.now,
      answer: this.#answer,
      decision: result.decision,
      news: this.#news,
      backlog: isOurTurn ? this.#memory?.backlog : undefined,
      isFirst: this.#isFirstReading,
    });
    if (told.tookUpdate) result.leavesFirst = false;
    result.handling = told.handling;
    result.hasOffered = isOurTurn;
    if (this.#answer || told.handling) this.#count(told);
  }

  /** Hands the result over to the next commit. */
  async #finish(): Promise<void> {
    const [round, lease, result, memory] = [this.#round, this.#lease, this.#result, this.#memory];
    memory?.backlog.makeKeys(hash48(result.url));
    const entries = memory?.change(result.now);
    if (memory?.backlog.dropped) {
      const lost = `${memory.backlog.dropped} undelivered entries of ${maskPasswords(result.url)}`;
      round.config.notify("entries-dropped", `${lost} are lost: they did not fit in the store.`);
    }
    await round.afterPoll?.(lease, result);
    // A turn is taken last of all, so that its line cannot move up before the feed stands in it.
    if (!lease.isLost && lease.row.url === result.url) {
      // The turn that is given now also answers a refresh that came while the feed was queued.
      if (this.#notSent) result.asked = { ...result.asked, plan: lease.state.plan };
      result.putOff = this.#notSent
        ? afterHold(round, lease, this.#notSent)
        : afterFailure(round, lease, this.#answer!);
      if (this.#notSent && result.putOff) round.delivery.summary.deferred++;
    }
    if (result.putOff) result.now = round.config.client.now();
    round.leases.finish(lease, result, entries);
  }

  async #loadMemory(): Promise<EntryMemory> {
    if (this.#memory) return this.#memory;
    const memory = this.#memory = await loadMemory(
      this.#round.store,
      this.#round.leases,
      this.#lease,
    );
    const { state } = this.#lease;
    this.#isFirstReading = state.undelivered.isFirst ?? (isUnheardOf(state) && memory.isBlank);
    return memory;
  }

  #count({ result, entries, gap }: Pick<Told, "result" | "entries" | "gap">): void {
    const [bytes, repeats] = [
      this.#answer?.reply?.bytes.length ?? 0,
      this.#news?.repeats.length ?? 0,
    ];
    const { url } = this.#result;
    this.#round.delivery.count({ url, result, ...this.#timing, bytes, entries, repeats, gap });
  }
}

function refused({ ending }: Handling): Pick<Told, "result" | "entries" | "gap"> {
  return { result: ending === "threw" ? "failed" : "unchanged", entries: 0, gap: false };
}
