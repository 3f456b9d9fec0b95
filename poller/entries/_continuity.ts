import type { Item } from "./_document.ts";
import type { Remembered } from "./_layout.ts";
import type { Recognition } from "./_match.ts";
import { type EntryRecord, isCurrent } from "./_traits.ts";

/** An entry that comes back with a new date says nothing of those that were published meanwhile. */
export function isBumped(item: Item, { matches, habits }: Recognition): boolean {
  return !habits.makesUpDates && item.record.date! > (matches.get(item)?.date ?? Infinity);
}

/** Whether a document with new entries overlaps the one before by more than pinned posts. */
export function overlapsLastDocument(
  items: Item[],
  recognition: Recognition,
  { records, ids, longest }: Remembered,
): boolean {
  const { matches, idsOnly, redated } = recognition;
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
  const isNew = (item: Item): boolean => !matches.has(item) && !idsOnly.has(item);
  const [firstNew, lastNew] = [items.findIndex(isNew), items.findLastIndex(isNew)];
  // A later `updated` may be a mere edit, unless it has brought the entry in among the new ones.
  const hasComeBack = (item: Item, at: number): boolean =>
    isBumped(item, recognition) || redated.has(item) && firstNew < at && at < lastNew;
  // New entries push the others along, while a pinned one keeps its place at the top or bottom.
  const dates = survivors
    .filter(({ position }) => !hasComeBack(items[position], position))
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
