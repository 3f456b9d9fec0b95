import { Markup } from "./_html.ts";

export const STYLE = new Markup(`
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --text: #1b2230; --dim: #626c7d;
  --line: #e3e6ec; --accent: #2563d9; --soft: #a9c3f2; --good: #15803d; --bad: #cf2e3b;
  --warn: #a85f00 }
@media (prefers-color-scheme: dark) {
  :root { --page: #0f131a; --card: #181e28; --text: #e4e8f0; --dim: #94a0b3; --line: #2a3240;
    --accent: #74a7ff; --soft: #37517f; --good: #52cf85; --bad: #ff7b84; --warn: #f0b04e }
}
* { box-sizing: border-box; margin: 0; min-width: 0 }
body { max-width: 68rem; margin: auto; padding: 1rem; background: var(--page); color: var(--text);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
a { color: var(--accent); text-decoration: none }
a:hover { text-decoration: underline }
header { display: flex; flex-wrap: wrap; align-items: center; gap: .6rem .9rem;
  margin: .3rem 0 1rem }
header > a { color: inherit; font-size: 1.35rem; font-weight: 700 }
form { flex: 0 1 20rem; margin-left: auto }
input { width: 100%; padding: .45rem .7rem; border: 1px solid var(--line); border-radius: .5rem;
  background: var(--card); color: inherit; font: inherit }
main { display: grid; grid-template-columns: 1fr 1fr; gap: .8rem }
section, .tiles div { padding: .9rem 1rem; border: 1px solid var(--line); border-radius: .7rem;
  background: var(--card) }
.wide, .tiles { grid-column: 1 / -1 }
.tall { grid-row: span 4 }
h1 { font-size: 1.3rem }
h2 { margin-bottom: .5rem; font-size: 1rem }
footer { margin: 1rem 0 }
small, footer, .axis { color: var(--dim); font-size: .82rem }
small { display: block }
.good { color: var(--good) } .bad { color: var(--bad) } .warn { color: var(--warn) }
.badge { padding: .1rem .7rem; border: 1px solid; border-radius: 1rem; font-size: .85rem;
  font-weight: 600 }
.tiles { display: grid; grid-template-columns: repeat(6, 1fr); gap: .8rem }
.tiles b { display: block; font-size: 1.55rem; line-height: 1.25; white-space: nowrap }
table { width: 100%; border-collapse: collapse }
td { padding: .4rem 0; vertical-align: top }
tr + tr td { border-top: 1px solid var(--line) }
td + td { padding-left: 1rem; text-align: right; white-space: nowrap;
  font-variant-numeric: tabular-nums }
.hints td + td { white-space: normal }
svg { display: block; width: 100% }
.bars { height: 8.5rem; border-top: 1px dashed var(--line); border-bottom: 1px solid var(--line) }
.axis { display: flex; justify-content: space-between; flex-wrap: wrap; margin: .2rem 0;
  white-space: nowrap }
.key::before { content: ""; display: inline-block; width: .65em; height: .65em;
  margin: 0 .35em 0 .8em;
  border-radius: 2px; background: var(--fill) }
rect { fill: var(--fill) }
.updated { --fill: var(--accent) } .unchanged { --fill: var(--soft) } .failed { --fill: var(--bad) }
.empty { --fill: var(--line) }
text { fill: var(--dim); font-size: 11px }
@media (max-width: 46rem) {
  main { grid-template-columns: 1fr }
  form { flex: 1 1 100% }
  .tiles { grid-template-columns: repeat(3, 1fr); gap: .5rem }
  .tiles div { padding: .6rem .7rem }
  .tiles b { font-size: 1.15rem }
}
`);
