import assert from "node:assert/strict";
import { createClient, request } from "../../fetch/request_path.ts";
import {
  chatMessage,
  chatRetryAfter,
  formatFor,
  postingUrl,
} from "../../poller/webhook/_chat_formats.ts";
import { clockAt, DAY } from "../_helpers.ts";
import { discordMock, slackMock } from "./_chat_mocks.ts";

const LINK = "https://blog.example/1";
const FEED = { title: "Blog", url: "https://blog.example/feed" };
const message = (format, entry, feed = FEED) =>
  chatMessage(format, { id: "1", url: LINK, enclosures: [], ...entry }, feed);
/** As a reader sees it. */
const visible = (text) => text.replaceAll("\u200b", "");

function post({ hook }, body) {
  return request(createClient({}), {
    url: new URL(hook),
    method: "POST",
    headers: { "content-type": "application/json" },
    body: new TextEncoder().encode(JSON.stringify(body)),
    readErrors: true,
  });
}

Deno.test("a webhook's format is the one that its address is known to take", () => {
  for (
    const [url, format] of [
      ["discord.com/api/webhooks/1/t", "discord"],
      ["canary.discordapp.com/api/v10/webhooks/1/t/?thread_id=2", "discord"],
      ["discord.com/api/webhooks/1/t/slack", "slack"],
      ["discord.com/api/webhooks/1/t/github", "standard"],
      ["discord.com.example/api/webhooks/1/t", "standard"],
      ["hooks.slack.com/services/T/B/t", "slack"],
      ["hooks.slack-gov.com/services/T/B/t", "slack"],
      ["hooks.slack.com/triggers/T/1/t", "standard"],
      ["hooks.slack.com/workflows/T/A/1/t", "standard"],
      ["hooks.example/services/T/B/t", "standard"],
    ]
  ) assert.equal(formatFor(new URL(`https://${url}`)), format, url);
});

Deno.test("Discord is asked in a known version, and to confirm that it has saved the message", () => {
  for (
    const [url, target = url] of [
      [
        "discord.com/api/webhooks/1/t?thread_id=2",
        "discord.com/api/v10/webhooks/1/t?thread_id=2&wait=true",
      ],
      ["discord.com/api/v9/webhooks/1/t?wait=false"],
      ["hooks.slack.com/services/T/B/t"],
      ["hooks.example/api/webhooks/1/t"],
    ]
  ) assert.equal(postingUrl(new URL(`https://${url}`)).href, `https://${target}`);
});

Deno.test("a message has the feed's name, the title and the link", () => {
  const entry = { title: "Tea & cake 2.0, at 16:30", url: `${LINK}?a=1&b_c=2` };
  assert.deepEqual(message("discord", entry), {
    content: `Blog: Tea & cake 2.0, at 16:30\n${LINK}?a=1&b_c=2`,
    allowed_mentions: { parse: [] },
  });
  const [headline, link] = ["Blog: Tea &amp; cake 2.0, at 16:30", `<${LINK}?a=1&amp;b_c=2>`];
  assert.deepEqual(message("slack", entry), {
    text: `${headline}\n${link}`,
    mrkdwn: false,
    blocks: [
      { type: "section", text: { type: "plain_text", text: headline, emoji: false } },
      { type: "section", text: { type: "mrkdwn", text: link, verbatim: true } },
    ],
  });
});

Deno.test("no title of a feed or an entry becomes a mention, a link or markup", () => {
  const found = /[@#]\w|:\/\/|\w\.[a-z]{2}|:\w+:|^(-|\d+\.) |\n/;
  for (
    const title of [
      "@everyone @here <@1> <@&2> <#3>",
      "<!channel> <!subteam^S1> #general",
      "[free](https://elsewhere.example) <https://elsewhere.example|free> &lt;!here&gt;",
      "elsewhere.example www.elsewhere.example discord.gg/abc ann@elsewhere.example steam://run",
      "**a** _b_ ~~c~~ ||d|| `e` \\*f\\* :smile: :100: <t:1:R>",
      "# a",
      "- a",
      "> a",
      "1. a",
    ]
  ) {
    const [discord, slack] = ["discord", "slack"].map((format) =>
      message(format, { title, url: undefined }, { ...FEED, title })
    );
    const shown = slack.blocks[0].text.text;
    for (const text of [discord.content, slack.text, shown]) assert.doesNotMatch(text, found);
    assert.doesNotMatch(discord.content.replace(/\\./g, ""), /[\\*_~`|[\]<>#]/);
    assert.doesNotMatch(slack.text, /[*_~`|[\]<>]|^#/);
    assert.doesNotMatch(shown, /[<>]/);
    const entities = { "&lt;": "<", "&gt;": ">", "&amp;": "&" };
    assert.equal(visible(discord.content).replace(/\\(.)/g, "$1"), `${title}: ${title}`);
    assert.equal(visible(shown).replace(/&\w+;/g, (name) => entities[name]), `${title}: ${title}`);
  }
});

Deno.test("a title stays on one line, and cannot turn the text around", () => {
  const { content } = message("discord", { title: "a\r\n\tb\u2028c\u202ed\0e\ud83d" });
  assert.equal(content, `Blog: a b c d e\n${LINK}`);
});

Deno.test("only an http link is shown, and nothing breaks out of it", () => {
  for (
    const [url, link] of [
      ["https://a.example/x> <!channel>|y", "https://a.example/x%3E%20%3C!channel%3E%7Cy"],
      [
        "https://a.example/?[x](//b.example)`*",
        "https://a.example/?%5Bx%5D%28//b.example%29%60%2A",
      ],
      ["https://a.example/etc.", "https://a.example/etc%2E"],
      ["http://[2001:db8::1]:81/", "http://[2001:db8::1]:81/"],
      ["https://a`*b*.example/"],
      ["javascript:alert(1)"],
      ["blob:https://a.example/1"],
      ["/relative"],
      [`https://a.example/${"x".repeat(2000)}`],
    ]
  ) {
    assert.equal(message("discord", { url }).content.split("\n")[1], link);
    assert.equal(message("slack", { url }).text.split("\n")[1], link && `<${link}>`);
  }
});

Deno.test("a message shows no password, and of a feed's address only the host", () => {
  const url = "https://ann:secret@blog.example/1";
  for (const format of ["discord", "slack"]) {
    const body = JSON.stringify(message(format, { title: url, url }, { url: `${url}/secret` }));
    assert.doesNotMatch(visible(body), /secret/);
    assert.ok(visible(body).includes('"blog.example: ') && body.includes(LINK));
  }
});

Deno.test("a long title is cut after a whole character, with its escapes counted", () => {
  for (const [unit, written = unit] of [["x"], ["😀"], ["👩‍👩‍👧"], ["e\u0301"], ["*", "\\*"]]) {
    for (const start of ["", "a"]) {
      const { content } = message("discord", { title: start + unit.repeat(5000) });
      assert.ok(content.length <= 2000 && content.length > 2000 - written.length);
      assert.equal(
        content.replaceAll(written, ""),
        `Blog: ${start}…\n${LINK}`.replaceAll(written, ""),
      );
    }
  }
  assert.match(message("slack", { title: "&".repeat(5000) }).text, /^Blog: (&amp;)+…\n/);
});

Deno.test("Discord and Slack take the message of any entry, and refuse what breaks their limits", async () => {
  await using discord = discordMock({ limit: Infinity });
  await using slack = slackMock({ gap: 0 });
  const titles = [undefined, " ", "\0", "<&😀@a".repeat(9000), `a${"\u0301".repeat(9000)}`];
  for (const [format, mock] of Object.entries({ discord, slack })) {
    for (const title of titles) {
      for (const url of [undefined, LINK + "x".repeat(1670), `${LINK}?${"&".repeat(1600)}`]) {
        await post(mock, message(format, { title, url }, { ...FEED, title }));
      }
    }
    const long = "x".repeat(3001);
    await post(mock, { type: "entry.new" });
    await post(mock, { content: long, blocks: [{ text: { text: long } }] });
    assert.deepEqual([mock.messages.length, mock.refusals], [15, [400, 400]]);
  }
});

Deno.test("the wait that Discord names is exact, and comes before the first refusal", async () => {
  const clock = clockAt();
  await using discord = discordMock({ now: clock.now, limit: 2, window: 1500 });
  const answers = [];
  for (const step of [0, 250, 250, 1000]) {
    clock.time += step;
    const reply = await post(discord, message("discord", {}));
    answers.push([reply.status, chatRetryAfter("discord", reply)]);
  }
  assert.deepEqual(answers, [[204, undefined], [204, 1250], [429, 1000], [204, undefined]]);
});

Deno.test("a limit that Discord shares among senders is named in the body", () => {
  const headers = new Headers({ "x-ratelimit-remaining": "9", "x-ratelimit-reset-after": "1" });
  for (
    const [body, wait] of [
      ['{"retry_after": 12.5}', 12_500],
      ['{"retry_after": 1e12}', 7 * DAY],
      ['{"retry_after": -1}'],
      ["<html>"],
    ]
  ) {
    const bytes = new TextEncoder().encode(body);
    assert.equal(chatRetryAfter("discord", { status: 429, headers, bytes }), wait);
  }
});

Deno.test("Slack names its wait in Retry-After alone", async () => {
  const clock = clockAt();
  await using slack = slackMock({ now: clock.now, burst: 1 });
  const send = () => post(slack, message("slack", {}));
  await send();
  const refusal = await send();
  assert.deepEqual([refusal.headers.get("retry-after"), chatRetryAfter("slack", refusal)], [
    "1",
    undefined,
  ]);
  clock.time += 1000;
  assert.equal((await send()).status, 200);
});
