// The OPML that feedclock writes is well-formed, so a strict parser reads it.
import { writeOpml } from "@feedclock/feedclock";
import { assertEquals } from "@std/assert";
import { isElement, parse, type XmlElement } from "@std/xml";

function child({ children }: XmlElement, name: string): XmlElement {
  return children.filter(isElement).find((element) => element.name.local === name)!;
}

Deno.test("a feed's folder, title and address survive in OPML", () => {
  const [url, title] = ["https://example.com/feed?a=1&b=2", 'Fish & "chips" <daily>'];
  const { root } = parse(writeOpml([{ url, title, folder: ["Food"] }]));

  const folder = child(child(root, "body"), "outline");
  const { text, xmlUrl } = child(folder, "outline").attributes;
  assertEquals([folder.attributes.text, text, xmlUrl], ["Food", title, url]);
});
