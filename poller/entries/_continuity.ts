import type { EntryRecord } from "./_traits.ts";

/** An entry that is in both a document and the one before. */
export interface Survivor {
  position: number;
  formerPosition: number;
}

/**
 * Whether a document of `count` entries, some of them new, overlaps the one before by more than
 * pinned posts. `former` is the document before, of which an upgraded feed knows only the length.
 */
export function overlaps(
  survivors: Survivor[],
  count: number,
  former: (EntryRecord | undefined)[],
): boolean {
  if (2 * survivors.length > former.length) return true;
  const stayed = new Set(survivors.map(({ formerPosition }) => formerPosition));
  // New entries push the others along, while a pinned one keeps its place at the top or bottom.
  const dates = survivors
    .filter(({ position, formerPosition }) =>
      position !== formerPosition && count - position !== former.length - formerPosition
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
