import assert from "node:assert/strict";
import { readSubscriptions } from "../../feed/mod.ts";
import { bytes, utf16 } from "./_samples.ts";

const A = "https://a.test/feed";
const B = "https://b.test/?x=1";
const SITE = "https://site.test/";

function outcome(body) {
  const { subscriptions, complaints } = readSubscriptions(body);
  return [subscriptions.map(({ url }) => url), complaints.map(({ line }) => line)];
}

// Each is tried with every separator in place of "¦".
const TABLES = {
  "no headings": `${A}¦Garden\n${B}¦Shed`,
  "no headings and small letters": `${A}¦garden\n${B}¦shed`,
  "numbers beside the addresses": `1¦${A}¦12\n2¦${B}¦13`,
  "the addresses last": `Garden¦${A}\nExample.com¦${B}`,
  "headings in any language": `名前¦住所\nGarden¦${A}\n¦${B}`,
  "title rows and empty rows": `My feeds¦\nSaved in May\n¦\n\nName¦URL\n¦\nA¦${A}\n\nB¦${B}\n¦`,
  "an empty first column": `¦Name¦URL\n¦A¦${A}\n¦B¦${B}`,
  "a column of row numbers": `#¦URL\n1¦${A}\n2¦${B}`,
  "quotes and line ends in cells": `"A ""1""¦\n${SITE}"¦"${A}"\n"B"¦ "${B}" `,
  "a quote that is never closed": `"A¦${A}\nB¦${B}`,
  "markup in a cell": `Note¦URL\n<b>A</b>¦${A}\n<x>¦${B}`,
  "a column of sites": `Website¦URL\n${SITE}¦${A}\n${SITE}¦${B}`,
  "a column named for feeds": `URL¦RSS\n${SITE}¦a.test/feed\n${SITE}¦${B}`,
  "repeated headings": `URL¦Name\n${A}¦A\nURL¦Name\n${B}¦B`,
  "a code fence": `\`\`\`csv\nURL¦Name\n${A}¦A\n${B}¦B\n\`\`\``,
  "Excel's note": `sep=¦\nURL¦Name\n${A}¦A\n${B}¦B`,
  "one row in a plain list": `${A}¦Garden\n${B}`,
};
for (const [trait, table] of Object.entries(TABLES)) {
  Deno.test(`a table may have ${trait}`, () => {
    for (const separator of ",;\t|") {
      const text = table.replaceAll("¦", separator);
      for (const body of [text, utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`, "le")]) {
        assert.deepEqual(outcome(body), [[A, B], []], text);
      }
    }
  });
}

const LISTS = {
  "one column with a heading": `My feeds\n\nFeed URL\n${A}\n${B}`,
  "Newsboat's tags": `${A} garden "two words"\n${B} tools`,
  "Newsboat's names": `${A} ! news\n${B} ~Name`,
  "Markdown links": `# Feeds\n\n- [A](${A}) - good, but slow\n1. [B [2]](${B} "B")\n---`,
  "a Markdown blogroll": `* [A](${SITE}) ([RSS](${A}))\n* [B](${SITE}), [feed](${B})`,
  "a Markdown table": `| Name | Feed |\n| --- | :-: |\n| A | <${A}> |\n| B | [rss](${B}) |`,
  "names before addresses": `- Garden notes: ${A}\n- [x] Shed - ${B}`,
  "no schemes": "a.test/feed\nb.test?x=1",
  "the schemes of podcast apps": `podcast://${A}\nitpc:${B}`,
};
for (const [trait, body] of Object.entries(LISTS)) {
  Deno.test(`a list may have ${trait}`, () => assert.deepEqual(outcome(body), [[A, B], []]));
}

Deno.test("commas and semicolons that belong to addresses stay in them", () => {
  const paths = ["rss/0,12,3.xml", "?tags=news,sport", "?p=x;a=rss", "t/a,b", "feed;jsessionid=1"];
  for (const path of paths) {
    const urls = [`https://a.test/${path}`, `https://a.test/x/${path}`];
    for (const list of [urls, urls.slice(1), [A, ...urls]]) {
      assert.deepEqual(outcome(list.join("\n")), [list, []]);
    }
  }
});

Deno.test("a file's name, an e-mail address or a sentence is not an address", () => {
  const lines = ["feeds.opml", "lists/feeds.txt", "./a.b", "ann@a.test", "Node.js is good", "1.5"];
  for (const line of lines) assert.deepEqual(outcome(line), [[], [1]], line);
});

Deno.test("headed columns give a title, a folder and a site", () => {
  const { subscriptions } = readSubscriptions(`Kategorie;Titel;Feed;Website\nF;T;${A};${SITE}`);
  assert.deepEqual(subscriptions, [{ url: A, title: "T", folder: ["F"], siteUrl: SITE }]);
});

Deno.test("two columns of addresses that no heading tells apart are not guessed", () => {
  for (const headings of ["", "Name,URL,Link\n"]) {
    const { subscriptions, complaints } = readSubscriptions(`${headings}A,${SITE},${A}\nB,,${B}`);
    assert.deepEqual(subscriptions, []);
    assert.deepEqual(complaints.map(({ code, value }) => [code, value]), [["ambiguous-columns", [
      2,
      3,
    ]]]);
  }
});

Deno.test("a row with a bad, missing or split address is reported by its line", () => {
  const rows = ["Name,URL", "A,htps://a.test/", `"B\nB",${B}`, "C,", "D,https://d.test/0,1.xml"];
  assert.deepEqual(outcome(rows.join("\n")), [[B], [2, 5, 6]]);
  assert.deepEqual(outcome(`A,htps://a.test/\nB,${B}`), [[B], [1]]);
});

Deno.test("in an unknown encoding a title is left out, and a folder is reported", () => {
  const titled = readSubscriptions(bytes(`Title,URL\n\xec\xe8\xf0,${A}`));
  assert.deepEqual(titled, { subscriptions: [{ url: A }], complaints: [] });
  const { complaints } = readSubscriptions(bytes(`Folder,URL\n\xec\xe8\xf0,${A}`));
  assert.deepEqual(complaints.map(({ code }) => code), ["unknown-encoding"]);
});
