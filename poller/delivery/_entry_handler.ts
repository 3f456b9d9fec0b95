// What `eachEntry` and `webhookHandler` share.
import type { Entry } from "../../feed/types.ts";
import {
  checkBoolean,
  checkDuration,
  checkFunction,
  checkOptions,
} from "../../internal/arguments.ts";
import { DAY } from "../../internal/units.ts";
import { notesInMemory } from "../../store/complete_store.ts";
import type { PollHandler, UpdatedEvent } from "../events.ts";
import type { Notes } from "../health/_notes.ts";
import type { Attempt, EachEntryOptions } from "../options.ts";
import { Receipt } from "./_receipt.ts";
import { takeEntries, type Taker } from "./_take_entries.ts";

/** Publishers' dates can be this far behind an entry's appearance, through drafts and time zones. */
const OLD_AFTER = 2 * DAY;

export type EntryAction = (entry: Entry, event: UpdatedEvent, attempt: Attempt) => unknown;

interface Outlet extends Pick<Taker, "inTurn"> {
  action: EntryAction;
  /** Of the handler's only destination, unless the options have `to`. */
  name: string;
}

export function entryHandler(
  { action, name, inTurn }: Outlet,
  options: EachEntryOptions,
): PollHandler {
  checkOptions("options", options);
  const skipOld = checkBoolean("skipOld", options.skipOld ?? false);
  const skipFirst = checkBoolean("skipFirst", options.skipFirst ?? false) || skipOld;
  const to = checkFunction("to", options.to);
  const { giveUpAfter = Infinity } = options;
  if (giveUpAfter !== Infinity) checkDuration("giveUpAfter", giveUpAfter);
  const ownNotes = notesInMemory();

  return (event) => {
    if (event.type !== "updated" || skipFirst && event.first) return undefined;
    const oldBefore = skipOld ? +event.since - OLD_AFTER : -Infinity;
    const receipt = Receipt.of(event);
    // Another handler's retry may bring back the entries of the first reading.
    const isSkipped = (entry: Entry): boolean =>
      dateOf(entry)! < oldBefore || skipFirst && receipt?.keptOf(entry)?.isFirst === true;
    const entries = oldestFirst(event.entries.filter((entry) => !isSkipped(entry)));
    const taker: Taker = {
      action: (entry, attempt) => action(entry, event, attempt),
      to: to ? (entry) => to(entry, event) : name,
      inTurn,
      giveUpAfter,
    };
    return receipt
      ? takeEntries(receipt, entries, taker)
      : takeAlone(event, entries, taker, ownNotes);
  };
}

/** For an event that no poller made: with nobody else to tell, the first error is thrown. */
async function takeAlone(
  event: UpdatedEvent,
  entries: Entry[],
  taker: Taker,
  notes: Notes,
): Promise<void> {
  const nothing = { brought: new Map(), backlog: [], isDue: () => true };
  const receipt = new Receipt(event.url, nothing, {
    notes,
    seats: { free: Infinity },
    now: () => Date.now(),
    isStop: () => false,
  });
  await takeEntries(receipt, entries, taker);
  if (receipt.errors.length > 0) throw receipt.errors[0];
}

function dateOf({ published, updated }: Entry): number | undefined {
  return (published ?? updated)?.getTime();
}

/** Feeds list their newest entry first as a rule, so undated entries are taken from the end. */
function oldestFirst(entries: Entry[]): Entry[] {
  const reversed = entries.toReversed();
  const dated = reversed.filter((entry) => dateOf(entry) !== undefined)
    .sort((a, b) => dateOf(a)! - dateOf(b)!).values();
  return reversed.map((entry) => dateOf(entry) === undefined ? entry : dated.next().value!);
}
