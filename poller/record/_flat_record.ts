// The record of formats 1 and 2: one list of fields. It is read as it is, and replaced at the
// feed's next write.
import { hash48 } from "../../internal/hash.ts";
import type { State } from "./_state.ts";

/** Format 1 has these many fields. Format 2 left its own off the end when they were empty. */
const LEAST_FIELDS = 15;

/** @throws {RangeError} If `values` are too few to be a record. */
export function fromFlatRecord(url: string, values: unknown[], history: Uint8Array): State {
  if (!(values.length >= LEAST_FIELDS)) throw new RangeError("The record is damaged");
  // deno-fmt-ignore
  const [
    next, reason, notBefore, lastPolled, lastTried, failures, lastError, bodyHash, etag,
    lastModified, issuer, lifetime, title, hints, strayed, size, was304, changedAt, oldest, homePage,
    form, age, checkedAt, folder, siteUrl, settings, headersOrigin, wake, woken, _waitingSince,
    interrupted, unconditionalUntil, ignoreHintsUntil, ignoreFreshnessUntil, batches, retries,
    backlogKey, isFirst, movedFrom, _moves, announced, hub, webSub, pushedAt, pushAnswered,
    hubProven, wasForPush,
    // deno-lint-ignore no-explicit-any
  ]: any[] = values.map((value) => value ?? undefined);
  // The handler's failures were counted with the server's.
  const isHandlers = lastError?.code === "handler";
  // deno-fmt-ignore
  return {
    plan: {
      next, reason, interrupted, pushedAt, wasForPush,
      plannedAt: lastTried ?? next,
      wake: wake?.count === woken ? undefined : wake,
    },
    address: {
      lastTried, notBefore, etag, lastModified, issuer, form, unconditionalUntil, was304, checkedAt,
      lifetime, age, size, announced,
      failures: isHandlers ? 0 : failures,
      lastError: isHandlers ? undefined : lastError,
      isGone: reason === "gone" || undefined,
    },
    publisher: {
      lastPolled, bodyHash, title, homePage, hints, history, hub, pushAnswered, oldest,
      ignoreHintsUntil, ignoreFreshnessUntil, changedAt, batches,
      since: lastPolled,
      provenBy: hubProven ? webSub?.id : undefined,
    },
    undelivered: {
      isFirst,
      count: retries ? 1 : 0,
      // The entries of a feed that had gone waited for its revival.
      retryAt: retries && reason === "gone" ? lastTried : undefined,
      failures: isHandlers ? failures : 0,
      error: isHandlers ? lastError : undefined,
      format2Key: retries ? backlogKey ?? hash48(url) : undefined,
    },
    subscription: { settings, headersOrigin, folder, siteUrl, strayed, movedFrom, webSub },
  };
}
