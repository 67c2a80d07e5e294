"use strict";
// Text from the file reaches the page only through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const PAGE = 1024;
const ROW = 16;
const byId = (id) => document.getElementById(id);

const parts = [];
function parse([name, region, offset, length, value, complete, children], parent) {
  const part = { name, region, offset, length, value, complete, parent };
  parts.push(part);
  part.children = children.map((child) => parse(child, part));
  return part;
}
const root = parse(data.root, null);
// A checksum is read whole and fails later, so the fault may be in a finished child of the innermost unfinished part.
const unfinished = parts.findLast((part) => !part.complete) ?? root;
const faultOffset = data.errorOffset ?? unfinished.offset;
const culprit = unfinished.children.findLast((part) => part.offset === faultOffset && part.length > 0);
const fault = data.error === null ? null : (culprit ?? unfinished);
if (fault) fault.complete = false;
let chosen = root;
let pageStart = 0;

function add(parent, tag, className, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.className = className;
  element.textContent = text;
  return element;
}

function drawPart(part, container) {
  part.row = add(container, "div", part.complete ? "row" : "row unfinished");
  part.row.role = "treeitem";
  part.row.tabIndex = 0;
  part.toggle = add(part.row, "span", "toggle", part.children.length ? "▸" : "");
  add(part.row, "span", "name", part.name);
  if (part.value !== null) add(part.row, "span", "value", ` = ${part.value}`);
  add(part.row, "span", "extent", `  ${part.offset}+${part.length}`);
  part.row.onclick = () => {
    setOpen(part, part !== chosen || !part.group || part.group.hidden);
    choose(part, part.offset);
  };
  part.row.onkeydown = (event) => event.key === "Enter" && part.row.click();
}

function setOpen(part, open) {
  if (!part.children.length) return;
  if (!part.group) {
    part.group = document.createElement("div");
    part.group.role = "group";
    part.row.after(part.group);
    part.children.forEach((child) => drawPart(child, part.group));
  }
  part.group.hidden = !open;
  part.row.ariaExpanded = open;
  part.toggle.textContent = open ? "▾" : "▸";
}

function reveal(part) {
  if (!part.parent) return;
  reveal(part.parent);
  setOpen(part.parent, true);
}

function choose(part, at) {
  reveal(part);
  chosen.row.classList.remove("chosen");
  chosen = part;
  part.row.classList.add("chosen");
  part.row.scrollIntoView({ block: "nearest" });
  drawBytes(at - (at % PAGE));
  byId("hex").querySelector(`[data-at="${at}"]`)?.scrollIntoView({ block: "nearest" });
}

const covers = (part, at) => part.region === chosen.region && at >= part.offset && at < part.offset + part.length;

function drawByte(line, region, at, asText) {
  const within = (at % data.block) * 2;
  const hex = region.blocks[Math.floor(at / data.block)]?.slice(within, within + 2);
  const code = parseInt(hex, 16);
  const text = asText ? (code >= 32 && code < 127 ? String.fromCharCode(code) : ".") : `${hex ?? "··"} `;
  const cell = add(line, "span", hex ? "" : "missing", text);
  cell.dataset.at = at;
  cell.classList.toggle("chosen", covers(chosen, at));
  cell.classList.toggle("fault", fault?.region === chosen.region && at === Math.min(faultOffset, region.size - 1));
}

function drawBytes(start) {
  const region = data.regions[chosen.region];
  pageStart = Math.max(0, Math.min(start, region.size - 1 - ((region.size - 1) % PAGE)));
  const end = Math.min(pageStart + PAGE, region.size);
  const source = chosen.region ? `decoded by ${region.name}` : "the file";
  byId("where").textContent = `${source}: ${pageStart} to ${end} of ${region.size} bytes`;
  byId("earlier").disabled = pageStart === 0;
  byId("later").disabled = end === region.size;
  byId("hex").replaceChildren();
  for (let first = pageStart; first < end; first += ROW) {
    const line = add(byId("hex"), "div", "");
    const count = Math.min(ROW, end - first);
    add(line, "span", "address", `${String(first).padStart(10)}  `);
    for (let index = 0; index < count; index++) drawByte(line, region, first + index, false);
    add(line, "span", "", " ".repeat((ROW - count) * 3 + 1));
    for (let index = 0; index < count; index++) drawByte(line, region, first + index, true);
  }
}

byId("hex").onclick = ({ target }) => {
  const at = Number(target.dataset.at);
  const holders = parts.filter((part) => covers(part, at));
  if (holders.length) choose(holders.reduce((best, part) => (part.length <= best.length ? part : best)), at);
};
byId("earlier").onclick = () => drawBytes(pageStart - PAGE);
byId("later").onclick = () => drawBytes(pageStart + PAGE);

document.title = byId("title").textContent = data.title;
byId("error").textContent = data.error;
byId("error").hidden = !fault;
drawPart(root, byId("tree"));
setOpen(root, true);
choose(fault ?? root.children[0] ?? root, fault ? faultOffset : 0);
