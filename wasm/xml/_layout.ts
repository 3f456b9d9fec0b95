// Where things lie in the scanner's memory. AssemblyScript and TypeScript both compile this file, so
// it holds only integer constants.

// What `nextTag` finds.

export const NO_TAG = 0;
export const START_TAG = 1;
export const EMPTY_TAG = 2;
export const END_TAG = 3;
/** A tag that is malformed or very unusual. Only its start is known. */
export const ODD_TAG = 4;

// The i32s that describe the tag, by index. All but the first two count UTF-16 code units, as the
// offsets of a JavaScript string do.

export const START_BYTE = 0;
export const END_BYTE = 1;
export const START = 2;
export const END = 3;
export const NAME_SLOT = 4;
/** Not 0 if the slot had another name until now. */
export const NEW_NAME_LENGTH = 5;
/** Not 0 if the text before the tag stands in the document as it reads, between these offsets. */
export const IS_VERBATIM = 6;
export const TEXT_START = 7;
export const TEXT_END = 8;
export const ATTRIBUTE_COUNT = 9;
/** Four an attribute: the start and end of its name, and of its value. */
export const SPANS = 10;
export const MOST_ATTRIBUTES = 60;

// The parts of the memory, in bytes.

/** The names that were seen last, each in the slot that its hash gives, and followed by zeros. */
export const NAMES = 1024;
export const NAME_SLOTS = 4096;
export const NAME_BYTES = 48;
/** What `rewrite` gives. */
export const TEXT = NAMES + NAME_SLOTS * NAME_BYTES;
/** Longer text is left to JavaScript, which holds it to the reader's limits. */
export const LONGEST_TEXT = 256 * 1024;
/** A vector may be read or written past the end of the text or the document. */
export const PADDING = 64;
/** The document in UTF-8, and then zeros. */
export const DOCUMENT = TEXT + LONGEST_TEXT + PADDING;
