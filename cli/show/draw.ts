import type { MarkedDrawing, MarkedLayer } from "../../report/marks.js";
import { binsOf, safeSymbol, visitCells, visitPath } from "../../report/raster.js";
import { printable } from "../../shared/wording/printable.js";
import { type Channel, note, paint, type Style, write } from "./terminal.js";

const MAX_DRAWN_SIDE = 200;
const STYLES: Record<MarkedLayer["role"], Style> = {
  wall: "bold",
  item: "green",
  answer: "yellow",
  extra: "cyan",
  missing: "brightBlue",
  surplus: "red",
};

export function drawInTerminal(drawing: MarkedDrawing, channel: Channel): void {
  const { width, height, layers, path } = drawing;
  if (Math.max(width, height) > MAX_DRAWN_SIDE) {
    note(`--draw shows up to ${MAX_DRAWN_SIDE} cells a side; for this ${width} × ${height} map use --report`, "yellow");
    return;
  }
  const bins = binsOf(drawing, 1);
  const crossings = new Uint8Array(width * height);
  visitPath(bins, path?.corners ?? [], (cell, across) => {
    crossings[cell] |= across ? 1 : 2;
  });
  const cells = Array.from(crossings, (ways) => paint(channel, ways ? "cyan" : "dim", ".-|+"[ways]));
  const legend = path ? [`${paint(channel, "cyan", "-|+")} ${printable(path.label)}`] : [];
  for (const layer of layers) {
    const styled = (symbol: string): string => paint(channel, STYLES[layer.role], safeSymbol(symbol));
    visitCells(bins, layer, (cell, symbol) => {
      cells[cell] = styled(symbol);
    });
    legend.push(`${styled(layer.symbol)} ${printable(layer.label)}`);
  }
  const rows = Array.from({ length: height }, (_, y) => cells.slice(y * width, (y + 1) * width).join(""));
  write(channel, `\n${rows.join("\n")}\n\n${legend.join("   ")}\n`);
}
