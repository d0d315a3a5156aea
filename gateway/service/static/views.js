// Builds what the pages show. Text is only ever appended as text, so a feed cannot add markup.

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export const code = (text) => element("code", "", text);
const small = (text) => element("small", "", text);
/** Advice and descriptions mark names with backticks. */
export const prose = (text) => text.split("`").map((run, index) => (index % 2 ? code(run) : run));
const advice = (text) => element("small", "", ...prose(text));
const tag = (word) => element("span", `tag ${word}`, word);

/** A cell is a number, a text, a node, or a list of texts and nodes. */
export function table(headings, rows) {
  const alignment = (cell) => (typeof cell === "number" ? "number" : "");
  const shown = (cell) => (typeof cell === "number" ? [cell.toLocaleString("en")] : [cell].flat());
  const head = headings.map((text, column) => element("th", alignment(rows[0]?.[column]), text));
  const body = rows.map((row) =>
    element("tr", "", ...row.map((cell) => element("td", alignment(cell), ...shown(cell)))),
  );
  // A narrow screen stacks the cells, and then shows each number with its heading.
  for (const row of body) headings.forEach((text, at) => (row.cells[at].dataset.heading = text));
  const whole = element(
    "table",
    "",
    element("thead", "", element("tr", "", ...head)),
    element("tbody", "", ...body),
  );
  return element("div", "scroll", whole);
}

export function folded(title, content) {
  return element("details", "", element("summary", "", title), content);
}

function firstExample([example]) {
  const text = [example?.record, example?.value].filter(Boolean).join(": ");
  return text ? [small(text)] : [];
}

export function findingsView({ findings }) {
  const findingTable = (some) =>
    table(
      ["Effect", "Count", "Where", "What happened"],
      some.map((finding) => [
        tag(finding.effect),
        finding.count,
        [code(finding.path), ...firstExample(finding.examples)],
        [finding.message, advice(`${finding.hint} (\`${finding.code}\`)`)],
      ]),
    );
  const harmless = findings.filter(({ effect }) => effect === "derived" || effect === "repaired");
  const others = findings.filter((finding) => !harmless.includes(finding));
  return [
    others.length ? findingTable(others) : element("p", "", "Nothing was lost or assumed."),
    ...(harmless.length
      ? [folded(`Repaired or derived: ${harmless.length}`, findingTable(harmless))]
      : []),
  ];
}

export function auditView(audit) {
  const itemTable = (items) =>
    table(
      ["Item", "Present", "Missing", "Malformed", "What it is"],
      items.map((item) => [
        item.id,
        item.present,
        item.missing,
        item.malformed,
        [item.title, advice(item.advice)],
      ]),
    );
  const failing = audit.items.filter((item) => item.failing);
  const others = audit.items.filter((item) => !item.failing);
  return [
    element("p", "", tag(audit.verdict), " ", audit.summary),
    ...(failing.length ? [itemTable(failing)] : []),
    folded(`${others.length} items that do not fail`, itemTable(others)),
  ];
}

/** Indents for reading, without parsing: a preview may be cut off, and digits must stay as sent. */
export function indented(text) {
  if (/^[^\n]{0,1500}\n(?:[^\n]{0,1500}\n)?[ \t]/.test(text)) return text;
  let depth = 0;
  const line = (step) => "\n" + "  ".repeat(Math.min(40, Math.max(0, (depth += step))));
  if (text.startsWith("<")) {
    const tags = /<[^/?!][^<>]*>[^<]*<\/[^<>]*>|<[^<>]*>/g;
    const broken = text.replace(/>\s+</g, "><").replace(tags, (found) => {
      if (found.startsWith("</")) return line(-1) + found;
      const start = line(0);
      if (!/^<[?!]|\/>$|<\//.test(found)) depth += 1;
      return start + found;
    });
    return broken.trimStart();
  }
  return text.replace(/"(?:[^"\\]|\\.)*"?|\{\}|\[\]|[{[,:\]}]|\s+/g, (found) => {
    if (!found.trim()) return depth ? "" : "\n";
    if (found === "{" || found === "[") return found + line(1);
    if (found === "}" || found === "]") return line(-1) + found;
    if (found === ",") return found + line(0);
    return found === ":" ? ": " : found;
  });
}
