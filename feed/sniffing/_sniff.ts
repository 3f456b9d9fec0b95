/** What a body is, and where in it the root element or the text starts. */
export interface Sniffed {
  kind: "rss" | "rdf" | "atom" | "opml" | "html" | "xml" | "json" | "text" | "empty";
  start: number;
}

const ROOTS = new Map<string, Sniffed["kind"]>([
  ["rss", "rss"],
  ["channel", "rss"],
  ["rdf", "rdf"],
  ["feed", "atom"],
  ["opml", "opml"],
  ["html", "html"],
  ["head", "html"],
  ["body", "html"],
]);
// What PHP's warnings and injected adverts put before a feed.
const JUNK =
  /^(?:a|b|br|center|div|em|font|h[1-6r]|i|iframe|img|li|link|meta|p|pre|script|small|span|strong|style|t[dhr]|table|title|ul)$/;
const MARKUP = /<(?:!--|!doctype\s+(html\b)?|\?|(?:[\w.-]+:)?([a-z_][\w.-]*)(?=[\s/>]))/gi;
const FEED_AFTER_DOCTYPE =
  /^<[^<>]*>\s*(?:<(?:\?|!--)[^<>]*>\s*)*(?=<(?:[\w.-]+:)?(rss|rdf|feed|opml)[\s>])/i;
const JSON_FEED = /\{\s*"version"\s*:\s*"https?:[\\/]+jsonfeed\.org/;
const LONGEST_JUNK = 4096;
const IN_DOCTYPE = /["'[\]>]|<!--/g;

/** Tells what a body is from its content, since servers label feeds as anything. */
export function sniff(text: string): Sniffed {
  const first = text.search(/\S/);
  if (first < 0) return { kind: "empty", start: 0 };
  if (/^(?:\{\s*(?:["}]|$)|\[\s*[-\d"{[\]])/.test(text.slice(first))) {
    return { kind: "json", start: first };
  }
  let kind: Sniffed["kind"] = "text";
  const head = text.slice(0, LONGEST_JUNK);
  // Most heads have no brace, which `includes` tells far sooner than the pattern.
  const jsonFeed = head.includes("{") ? JSON_FEED.exec(head)?.index : undefined;
  let doctypes = 0;
  MARKUP.lastIndex = first;
  for (let match; (match = MARKUP.exec(text)) && match.index < (jsonFeed ?? Infinity);) {
    const [opening, htmlDoctype, element] = match;
    const name = element?.toLowerCase();
    if (htmlDoctype) {
      return feedAfterDoctype(text, match.index) ?? { kind: "html", start: match.index };
    }
    if (opening === "<!--") MARKUP.lastIndex = after(text, "-->", MARKUP.lastIndex);
    else if (opening === "<?") MARKUP.lastIndex = after(text, ">", MARKUP.lastIndex);
    else if (!name) {
      // Only the first is skipped: searching for the ends of many would take quadratic time.
      if (doctypes++ === 0) MARKUP.lastIndex = afterDoctype(text, MARKUP.lastIndex);
    } else if (JUNK.test(name)) kind = "html";
    else if (ROOTS.has(name)) return { kind: ROOTS.get(name)!, start: match.index };
    else if (kind !== "html") return { kind: "xml", start: match.index };
    else {
      // This is more HTML than a warning has. Only an XML declaration can still start a feed.
      const declaration = text.indexOf("<?xml ", match.index);
      if (declaration < 0) break;
      MARKUP.lastIndex = declaration;
    }
  }
  return jsonFeed === undefined ? { kind, start: first } : { kind: "json", start: jsonFeed };
}

/** Templates put their site's HTML doctype before a feed too. The feed's root must come next. */
function feedAfterDoctype(text: string, doctype: number): Sniffed | undefined {
  const [prolog, root] = FEED_AFTER_DOCTYPE.exec(text.slice(doctype, doctype + LONGEST_JUNK)) ?? [];
  if (!prolog) return undefined;
  return { kind: ROOTS.get(root.toLowerCase())!, start: doctype + prolog.length };
}

/** Skips a DOCTYPE whole, so that markup in the values of its entities is never read. */
function afterDoctype(text: string, from: number): number {
  let inSubset = false;
  IN_DOCTYPE.lastIndex = from;
  for (let match; (match = IN_DOCTYPE.exec(text));) {
    const [mark] = match;
    if (mark === "[" || mark === "]") inSubset = mark === "[";
    else if (mark !== ">") {
      IN_DOCTYPE.lastIndex = after(text, mark === "<!--" ? "-->" : mark, IN_DOCTYPE.lastIndex);
    } else if (!inSubset) return IN_DOCTYPE.lastIndex;
  }
  return from;
}

/** Where the next `closer` ends, or else the text. */
function after(text: string, closer: string, from: number): number {
  const at = text.indexOf(closer, from);
  return at < 0 ? text.length : at + closer.length;
}
