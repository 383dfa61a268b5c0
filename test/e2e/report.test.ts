import { existsSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { listLines, weave } from "../../shared/puzzles/guard/weave.js";
import { seededRandom } from "../../shared/random.js";
import { numbers, project } from "../support/batches.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { tempDir, tempFile } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";

const MAP = "##..\n...#\n.^..\n....\n....\n..#.\n";
let browser: Browser;
beforeAll(async () => {
  const onPath = process.env.PATH.split(delimiter).map((dir) => join(dir, "chromium"));
  const args = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath.find(existsSync), args });
});
afterAll(() => browser.close());

/** Writes a report and opens it. The test fails if the page logs an error or asks for anything. */
async function open(args, input, view = {}) {
  const file = join(tempDir(), "report.html");
  const ended = await gridfanJson([...args, "--report", file], { input });
  const page = await browser.newPage(view);
  const noise = [];
  const url = pathToFileURL(file).href;
  page.on("console", (message) => noise.push(message.text()));
  page.on("pageerror", (error) => noise.push(error.message));
  page.on("request", (request) => request.url() === url || noise.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(noise).toEqual([]);
  });
  await page.goto(url);
  await page.waitForSelector("h1");
  const text = (selector) => page.locator(selector).allInnerTexts();
  return { page, ended, text, map: page.locator("canvas.map"), bytes: statSync(file).size };
}

function pixelsOf(map, name) {
  return map.evaluate((canvas, variable) => {
    const wanted = Number.parseInt(getComputedStyle(canvas).getPropertyValue(variable).slice(1), 16);
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 === 0 && (red << 16) + (data[at + 1] << 8) + data[at + 2] === wanted).length;
  }, `--${name}`);
}

test("clicking a loop cell shows its loop, and the walk plays", async () => {
  const { page, map, text } = await open(["solve", "-"], MAP);
  expect(await text(".answer dd")).toEqual(["8", "1"]);
  await expect.poll(() => pixelsOf(map, "answer")).toBeGreaterThan(0);
  expect(await pixelsOf(map, "loop")).toBe(0);
  // A map this small is drawn at 64 pixels a cell, around the canvas's centre.
  const { width, height } = await map.boundingBox();
  await map.click({ position: { x: width / 2 - 1.5 * 64, y: height / 2 + 1.5 * 64 } });
  expect((await text(".readout"))[0]).toMatch(
    /^x 0, y 4 \(1 of 1\)\n.*takes 1 steps?, then repeats a lap of 8 steps and 4 turns/,
  );
  await expect.poll(() => pixelsOf(map, "loop")).toBeGreaterThan(1000);
  await page.getByRole("button", { name: "Play the walk" }).click();
  await expect.poll(async () => (await text("output"))[0]).toMatch(/^step [2-9] of 9/);
});

test("explain marks the missing and the extra cells", async () => {
  const { text } = await open(["explain", "-", "--cells", "(2,2) (3,3)"], MAP);
  expect((await text(".legend")).join()).toMatch(/Missing from yours\s+1\s+Extra in yours\s+2/);
});

test("explain's page has the number, the mistake and the mend, and only keys that work", async () => {
  const { map, text } = await open(["explain", "-", "--got", 1636], weaveGrid(130));
  expect([await text("header .quiet"), await text(".answer dd")]).toEqual([
    ["guard · 130 × 130"],
    ["7194", "1555", "1636"],
  ]);
  expect((await text(".finding"))[0]).toMatch(/too high.*mid-walk: it puts.*To mend it: Try a cell.*\.###\n/s);
  expect((await text(".legend")).join()).toMatch(/Guard's start\s+1\s+Extra in yours\s+81$/);
  expect((await text("#keys"))[0]).toContain("next and previous mark");
  await map.press("n");
  expect((await text(".readout"))[0]).toMatch(/\(1 of 81\)\nExtra in yours\. With an obstacle .* leaves after/);
});

test.each([
  ["a desktop", { width: 1280, height: 900 }],
  ["a phone", { width: 360, height: 700 }],
])("on %s, missing and extra cells have their own colours at every zoom", async (_name, viewport) => {
  const { cells } = (await gridfanJson(["solve", "-", "--option", "list=true"], { input: weaveGrid(201) })).answer;
  // The centre stays in view, with missing cells on its left and extra ones on its right. Forty more of each lie
  // elsewhere, so that neither sort is drawn at the large size of a few.
  const isCentral = ([x, y]) => (x === 98 || x === 99) && Math.abs(y - 100) < 3;
  const central = Array.from({ length: 10 }, (_, at) => [101 + (at % 2), 98 + Math.floor(at / 2)]);
  const extra = central.filter((cell) => !cells.some((other) => `${other}` === `${cell}`));
  const top = Array.from({ length: 40 }, (_, x) => [x, 0]);
  const list = JSON.stringify([...cells.slice(0, -40).filter((cell) => !isCentral(cell)), ...extra, ...top]);
  const { page, map } = await open(["explain", "-", "--cells", tempFile("cells", list)], weaveGrid(201), { viewport });
  for (let zooms = 0; zooms < 9; zooms++) {
    await map.evaluate(() => new Promise(requestAnimationFrame));
    expect(Math.min(await pixelsOf(map, "missing"), await pixelsOf(map, "surplus")), `${zooms}`).toBeGreaterThan(10);
    await map.press("+");
  }
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(viewport.width);
});

test("with --hint, explain's page has no answer and no rings", async () => {
  const { page, map, text } = await open(["explain", "-", "--got", 1000, "--hint"], weaveGrid(130));
  expect([await text(".answer dd"), await pixelsOf(map, "answer")]).toEqual([["1000"], 0]);
  expect((await text("main")).join()).not.toMatch(/1,?555|Causes a loop|N and P|Previous/);
  expect(await page.locator("#data").textContent()).not.toMatch(/\b1555\b|"answer","symbol"/);
});

test("the keyboard reaches every loop cell, zooms, and picks any cell", async () => {
  const { page, map, text, ended } = await open(["solve", "-", "--option", "list=true"], weaveGrid(20));
  await map.focus();
  for (const [x, y] of ended.answer.cells) {
    await page.keyboard.press("n");
    expect((await text(".readout"))[0]).toMatch(new RegExp(`^x ${x}, y ${y} .*repeats a lap`, "s"));
  }
  for (const key of ["Escape", "ArrowLeft", "ArrowUp", "Enter"]) await page.keyboard.press(key);
  expect((await text(".readout strong"))[0]).toBe("x 9, y 9");
  const picture = () =>
    map.evaluate((canvas) => new Promise((done) => requestAnimationFrame(() => done(canvas.toDataURL()))));
  const before = await picture();
  await page.keyboard.press("+");
  expect(await picture()).not.toBe(before);
  await page.keyboard.press("0");
  expect(await picture()).toBe(before);
});

test("a file name and a title full of markup are text, on a dark phone that needs no sideways scrolling", async () => {
  const name = `<img src=x onerror=alert(1)><!--<script>"'&amp;$&.txt`;
  const file = tempFile(name, `Day </script><b>six\n${weaveGrid(130)}`);
  const { page, text } = await open(["run", file], "", { colorScheme: "dark", viewport: { width: 360, height: 700 } });
  expect(await text("h1")).toEqual([name]);
  expect((await text("main > p"))[0]).toContain("</script><b>six");
  expect(await page.locator("img, b").count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe("rgb(14, 17, 22)");
});

test("status draws a stored job, with a mark for each retry, throttle, duplicate and cold start", async () => {
  const place = ["--data-dir", tempDir()];
  const faults = ["crash=0.2", "throttle=0.1", "slow=0.1"].flatMap((fault) => ["--fault", fault]);
  const ran = await gridfanJson(["run", "-", "--chunks", 40, "--concurrency", 6, ...faults, ...place], {
    input: weaveGrid(130),
  });
  const { page, text } = await open(["status", ran.jobId, ...place]);
  const count = (selector) => page.locator(`.timeline .bar${selector}`).count();
  const { retries, throttles, duplicates, coldStarts } = ran.stats;
  expect(Math.min(retries, throttles, duplicates, coldStarts)).toBeGreaterThan(0);
  const marks = [".retry:not(.throttled)", ".throttled", ".duplicate:not(.throttled)", ".cold", ".ok"];
  expect(await Promise.all(marks.map(count))).toEqual([retries, throttles, duplicates, coldStarts, 40]);
  expect((await text("main")).join()).toMatch(/Causes a loop.*a simulation.*estimated cost\s+\$0\.0/s);
});

test("a failed job's page has the cause and no answer", async () => {
  const puzzle =
    "export default { name: 'a', parse: () => 0, plan: () => ({ size: 1, chunkSize: 1 }), reduce() {}, solve() { throw Error('<i>'); } }";
  const { text } = await open(["run", "-", "--program", tempFile("a.ts", puzzle)], "x");
  expect([await text(".problem"), await text(".answer")]).toEqual([["Failed: chunk 0-1: a's solve failed: <i>"], []]);
});

test("a huge map gets an overview, and neither it nor the largest exact map passes 10 MB", async () => {
  const huge = await open(["solve", "-"], [...listLines(weave(12_000, 1))].join(""));
  expect((await huge.text(".side")).join()).toMatch(/30 × 30 cells.*from a sample/s);
  const random = seededRandom(1);
  const row = () => Array.from({ length: 1300 }, () => (random() < 0.5 ? "#" : ".")).join("");
  const noisy = await open(["solve", "-"], `^${Array.from({ length: 1300 }, row).join("\n").slice(1)}`);
  expect(await noisy.text(".readout")).toHaveLength(1);
  expect(Math.max(huge.bytes, noisy.bytes)).toBeLessThan(10_000_000);
});

test.each([
  [["--program=antennas"], "aa..\n....\n", "x 2, y 0 (1 of 1)\nAntinode; Harmonic."],
  [["--program=laser", "--option=y-axis=up"], "3 2\n0 0 E\n2 0 /", "x 2, y 1 (1 of 1)\nExit; Beam."],
])("%j has a map", async (args, input, readout) => {
  const { map, text } = await open(["run", "-", ...args], input);
  await map.press("n");
  expect(await text(".readout")).toEqual([readout]);
});

test("a module's own drawing and explanation run in the page", async () => {
  const source = `import { definePuzzle, readLines } from "gridfan";
    export default definePuzzle({ name: "dot", parse: (input) => [...readLines(input)][0].text,
      plan: () => ({ size: 0, chunkSize: 1 }), solve: () => 0, reduce: () => 1,
      draw: () => ({ width: 2, height: 2, layers: [{ label: "Dot", role: "answer", symbol: "o", cells: (mark) => mark(1, 1) }] }),
      explain: (word, cell) => ({ text: word + "</script><!--" + cell, corners: [] }) });`;
  const args = ["solve", "-", "--program", tempFile("dot.ts", source)];
  const { map, text } = await open(args, "because");
  await map.press("n");
  expect((await text(".readout"))[0]).toContain("because</script><!--1,1");
  expect((await gridfan([...args, "--draw"], { input: "x" })).stdout).toContain("..\n.o\n");
});

test.each(["solve", "run"])(
  "the report of a batch's %s counts its items, and shows their errors as text",
  async (command) => {
    const { module, path } = project('each(line) { if (line !== "fine") throw new InputError(line); }');
    const places = ["--out", path("out"), ...(command === "run" ? ["--data-dir", path("data")] : [])];
    const { text, page, ended } = await open(
      [command, "-", "--program", module, ...places],
      "fine\n<img src=x>\nfine\n",
    );
    expect([ended.code, await page.locator("img").count()]).toEqual([1, 0]);
    expect(await text("section:has(.errors) dd")).toEqual(["2", "1"]);
    expect(await text(".errors li p")).toEqual(['"stdin.txt", byte 5', '"<img src=x>"', "<img src=x>"]);
  },
);

test("the report of a job with --into names its output, and counts what it skips", async () => {
  const { module, path } = project("each: (line) => line");
  const args = ["run", "-", "--program", module, "--into=orders", "--out", path("out"), "--data-dir", path("data")];
  await open([...args, "--limit=1"], "a\nb\nc\nd\n");
  const { text, page } = await open([...args, "--limit=2"], "a\nb\nc\nd\n");
  const section = 'section:has(h2:text("Items of the output orders"))';
  expect(await page.locator(section).isVisible()).toBe(true);
  expect([await text(`${section} dt`), await text(`${section} dd`)]).toEqual([
    ["done", "failed", "skipped", "limit"],
    ["2", "0", "1", "2"],
  ]);
});

test("while the walk plays, the map is painted anew", async () => {
  const { page, map } = await open(["solve", "-"], weaveGrid(40));
  await page.getByRole("button", { name: "Play the walk" }).click();
  const pictures = new Set();
  while (pictures.size < 4 && (await page.getByRole("button", { name: "Pause" }).isVisible())) {
    pictures.add(await map.evaluate((canvas) => canvas.toDataURL()));
  }
  expect(pictures.size).toBe(4);
});

test("a long answer says how many entries are left out, and on a phone no number breaks", async () => {
  const entries = "Array.from({ length: 60 }, (_, at) => ['key ' + at, 10 ** (at % 19)])";
  const scan = tempFile(
    "scan.ts",
    `export default { name: "s", map: () => Object.fromEntries(${entries}), merge: (a) => a };`,
  );
  const { page, text } = await open(["solve", "-", "--program", scan], "x\n", {
    viewport: { width: 360, height: 700 },
  });
  expect((await text(".answer dd")).length).toBe(50);
  expect(await page.getByText("the first 50 of the answer's 60 entries").isVisible()).toBe(true);
  const lineCounts = await page.locator(".answer dd").evaluateAll((values) =>
    values.map((value) => {
      const range = document.createRange();
      range.selectNodeContents(value);
      return range.getClientRects().length;
    }),
  );
  expect([new Set(lineCounts), await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([
    new Set([1]),
    360,
  ]);
});

test.each(["solve", "run"])(
  "the page of a %s shows each failed item with its place and error, up to 100",
  async (command) => {
    const { module } = project(`each(line) { if (line.includes("<b>")) throw new InputError("no " + line); }`);
    const pageOf = (lines) => {
      const place = command === "run" ? ["--data-dir", tempDir()] : [];
      return open([command, "-", "--program", module, "--out", join(tempDir(), "out"), ...place], lines.join("\n"));
    };
    const few = await pageOf(numbers(40).map((number) => (number % 10 === 0 ? `<b>${number}` : "ok").padEnd(9, ".")));
    expect((await few.text(".errors li")).map((entry) => entry.split(/\n+/))).toEqual(
      [0, 10, 20, 30].map((number) => {
        const item = `<b>${number}`.padEnd(9, ".");
        return [`"stdin.txt", byte ${10 * number}`, `"${item}"`, `no ${item}`];
      }),
    );
    const many = await pageOf(numbers(130).map((number) => `<b>${number}`));
    expect((await many.text(".errors li")).length).toBe(100);
    expect(await many.page.getByText("the first 100 of the 130 failed items").isVisible()).toBe(true);
  },
);
