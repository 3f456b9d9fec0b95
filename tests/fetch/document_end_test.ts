import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { documentEnd } from "../../fetch/body/_document_end.ts";

for (
  const [text, end, encoding] of [
    ['\ufeff<?xml version="1.0"?><!-- a > b --><rss><channel/></rss>\n<!-- cached -->', "whole"],
    ['<?xml version="1.0"?><rss><channel><item></item>', "cut"],
    ['<?xml version="1.0" enc', "cut"],
    ['<rdf:RDF xmlns="http://a/"><item/>', "cut"],
    ["\ufeff<feed></feed>", "whole", "utf16le"],
    ["\ufeff<feed><entry>", "cut", "utf16le"],
    ['{"items":[{"a":"\\"]}"}]}', "whole"],
    ['{"items":[{"a":"]}"}', "cut"],
    ["<!doctype html><html><p>no end tags", "unknown"],
    ["[INFO] a log [", "unknown"],
    ["", "unknown"],
  ]
) {
  Deno.test(`the end of ${JSON.stringify(text)} is ${end}`, () => {
    assert.equal(documentEnd(Buffer.from(text, encoding)), end);
  });
}
