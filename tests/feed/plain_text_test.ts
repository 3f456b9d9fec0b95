import assert from "node:assert/strict";
import { plainText } from "../../feed/mod.ts";

const CASES = {
  "joins inline elements, and collapses white space": [" a<b>b</b> \r\n <i> c</i> ", "ab c"],
  "puts one line break between blocks": [
    "a<div><p>b</p>\n<ul><li>c<li>d</ul></div>e",
    "a\nb\nc\nd\ne",
  ],
  "breaks a line at each br": ["a <br> b<BR/><br>c<br><p>d", "a\nb\n\nc\nd"],
  "keeps the white space of pre": ["a<pre>\n b\n  <b>c</b>\n</pre>d", "a\n b\n  c\nd"],
  "puts a tab between cells": ["<table><tr><th>a<th>b<tr><td>c</td> <td>d</table>", "a\tb\nc\td"],
  "resolves references once": ["&amp;lt; &copy &#x1F600; &lt;b&gt; R&D", "&lt; © 😀 <b> R&D"],
  "keeps a < that starts no tag": ["1 < 2 <3 <", "1 < 2 <3 <"],
  "leaves out comments and attributes": ['<!-- <p>a --><a title="b>c">d</a><img alt=e><a f', "d"],
  "leaves out code and stand-ins": [
    "<title>a</title><style>b{}</style><script>'<p>c'</script><video><p>d</p></video>e<script>f",
    "e",
  ],
  "leaves out what is hidden, as far as it reaches": [
    'a<div hidden><div>b</div>c</div><img hidden>d<p style="display: none">e<p>f<b><i hidden>g</b>h',
    "ad\nfh",
  ],
  "drops control characters": ["a\x1b[0m&#27;b", "a[0mb"],
  "reads any depth": [`${"<b>".repeat(5000)}a<script>b</script>c`, "ac"],
};
for (const [name, [html, text]] of Object.entries(CASES)) {
  Deno.test(`plainText ${name}`, () => assert.equal(plainText(html), text));
}

Deno.test("plainText refuses what is no string", () => {
  assert.throws(() => plainText(undefined), { code: "invalid-option", message: /html must be/ });
});
