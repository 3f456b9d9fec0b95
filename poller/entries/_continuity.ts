import type { Item } from "./_document.ts";
import type { Remembered } from "./_layout.ts";
import type { Recognition } from "./_match.ts";
import { type EntryRecord, isCurrent } from "./_traits.ts";

/** Whether a document with new entries overlaps the one before by more than pinned posts. */
export function overlapsLastDocument(
  items: Item[],
  { matches, idsOnly, redated }: Recognition,
  { records, ids, longest }: Remembered,
): boolean {
  const current = records.filter(isCurrent);
  const positions = new Map<EntryRecord | undefined, number>(current.map((old, at) => [old, at]));
  // Format 1 has no records, but its ids start with those of the last document.
  const isFormat1 = records.length === 0;
  const former: (EntryRecord | undefined)[] = isFormat1
    ? new Array(Math.min(longest, ids.length))
    : current;
  const survivors = items
    .map((item, position) => ({
      position,
      formerPosition: (isFormat1 ? idsOnly.get(item) : positions.get(matches.get(item))) ??
        Infinity,
    }))
    .filter(({ formerPosition }) => formerPosition < former.length);
  if (2 * survivors.length > former.length) return true;
  const stayed = new Set(survivors.map(({ formerPosition }) => formerPosition));
  // New entries push the others along, while a pinned one keeps its place at the top or bottom.
  // One that comes back with a new date says nothing of those that were published meanwhile.
  const dates = survivors
    .filter(({ position }) => !redated.has(items[position]))
    .filter(({ position, formerPosition }) =>
      position !== formerPosition && items.length - position !== former.length - formerPosition
    )
    .map(({ formerPosition }) => former[formerPosition]?.date ?? Infinity);
  if (dates.length === 0) return false;
  // A post that has only now been pinned has moved too, but it has outlasted newer ones.
  const newest = dates.reduce((a, b) => Math.max(a, b));
  const outlasted = former.filter((record, position) =>
    !stayed.has(position) && (record?.date ?? -Infinity) > newest
  );
  return outlasted.length <= survivors.length;
}
