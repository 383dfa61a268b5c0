/** Generates seeded input files of any size for the benchmarks of scans. */
import { appendFileSync } from "node:fs";
import { seededRandom } from "../shared/random.js";
import { inputFile, inputFolder } from "./inputs.js";

const BATCH_LINES = 100_000;

function linesFile(name: string, count: number, line: () => string, header = ""): string {
  const file = inputFile(name, header);
  for (let left = count; left > 0; left -= BATCH_LINES) {
    appendFileSync(file, Array.from({ length: Math.min(left, BATCH_LINES) }, line).join(""));
  }
  return file;
}

/** Writes a file like that of the One Billion Row Challenge, with about 400 stations and 13 to 14 bytes a row. */
export function stationsFile(rows: number): string {
  const random = seededRandom(1);
  const letter = (): string => (random() < 0.01 ? "é" : String.fromCharCode(97 + Math.floor(26 * random())));
  const names = Array.from({ length: 413 }, () =>
    Array.from({ length: 3 + 7 * random() + 12 * random() ** 5 }, letter).join(""),
  );
  return linesFile("stations.txt", rows, () => {
    const station = Math.floor(names.length * random());
    const tenths = Math.round((station % 30) * 10 + 300 * (random() - random()));
    return `${names[station]};${(tenths / 10 + 0).toFixed(1)}\n`;
  });
}

/** Writes a log of the given size, in lines of 100 bytes. */
export function logFile(bytes: number): string {
  const random = seededRandom(1);
  const levels = ["INFO", "INFO", "INFO", "DEBUG", "DEBUG", "WARN", "ERROR"];
  const randomBelow = (count: number): number => Math.floor(count * random());
  return linesFile("app.log", bytes / 100, () => {
    const line = `2026-03-01T08:00:00.${100 + randomBelow(900)}Z ${levels[randomBelow(7)]} GET /orders/${randomBelow(1e9)} 200 ${randomBelow(900)}ms client=`;
    return `${line.padEnd(99, "x")}\n`;
  });
}

/** Writes a shop's orders as CSV, in eight columns and rows of about 80 bytes. One description in fifty is quoted. */
export function ordersFile(bytes: number): string {
  const random = seededRandom(1);
  const randomBelow = (count: number): number => Math.floor(count * random());
  const countries = ["United Kingdom", "Germany", "France", "España", "Netherlands", "Österreich", "Japan"];
  const header = "Invoice,Item,Description,Quantity,Date,Price,Customer,Country\n";
  const row = (): string => {
    const item = 10_000 + randomBelow(4000);
    const description = item % 50 === 0 ? `"ITEM ${item}, SET OF 2"` : `ITEM ${item} ${"X".repeat(item % 30)}`;
    const country = countries[Math.floor(countries.length * random() ** 3)];
    const date = `2026-03-${10 + randomBelow(20)} 08:${10 + randomBelow(50)}:00`;
    const fields = [500_000 + randomBelow(1e5), item, description, 1 + randomBelow(48), date, randomBelow(2000) / 100];
    return `${[...fields, 10_000 + randomBelow(9000), country].join()}\n`;
  };
  return linesFile("orders.csv", bytes / 83, row, header);
}

/** Writes CSV whose fields all have three characters. Its first two columns are a country and a quantity. */
export function wideFile(bytes: number, columns: number): string {
  const random = seededRandom(1);
  const field = (): number => 100 + Math.floor(900 * random());
  const names = ["Country", "Quantity", ...Array.from({ length: columns - 2 }, (_, index) => `c${index}`)];
  const row = (): string => `${names.map(field).join()}\n`;
  return linesFile(`wide-${columns}.csv`, bytes / (4 * columns), row, `${names.join()}\n`);
}

/** Writes words of seven letters, ten to a line. Each word comes once, and then again in another order. */
export function wordsFile(distinct: number, all: number): string {
  // Both factors are coprime to the modulus that follows them, so no two numbers give the same word.
  const wordOf = (number: number): string => {
    const digits = ((number * 1_103_515_245) % 26 ** 7).toString(26).padStart(7, "0");
    return digits.replace(/\d/g, (digit) => "qrstuvwxyz"[Number(digit)]);
  };
  let count = 0;
  const nextWord = (): string => wordOf(++count <= distinct ? count - 1 : (count * 7919) % distinct);
  return linesFile("words.txt", all / 10, () => `${Array.from({ length: 10 }, nextWord).join(" ")}\n`);
}

/** The rows and the distinct keys are those of all the files together. */
export interface CsvShape {
  files: number;
  rows: number;
  keys: number;
}

const CSV_HEADER = "id,key,note,paid\n";

/** Writes a folder of CSV files, in rows of about 50 bytes. Every tenth row has a line break within quotes. */
export function csvFolder(name: string, { files, rows, keys }: CsvShape): string {
  const folder = inputFolder(name);
  let row = 0;
  const nextRow = (): string => {
    const note = ++row % 10 === 0 ? '"leave at the door,\nring twice"' : "hand it to the receptionist";
    return `${row},key-${row % keys},${note},yes\n`;
  };
  for (let index = 0; index < files; index++) linesFile(`${name}/${index}.csv`, rows / files, nextRow, CSV_HEADER);
  return folder;
}

/** Writes a CSV file whose first row opens a quote that nothing closes. */
export function csvWithOpenQuote(rows: number): string {
  const row = "1000000,key-100,hand it to the receptionist,yes\n";
  return linesFile("open-quote.csv", rows, () => row, `${CSV_HEADER}0,key-0,"never closed,yes\n`);
}
