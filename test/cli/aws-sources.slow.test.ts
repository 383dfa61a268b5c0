/** Runs each recipe of the manual, on samples that are written from AWS's descriptions of the formats. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { gridfanJson } from "../support/command.js";
import { folderOf, ROOT, tempFile } from "../support/files.js";
import { parquetOf } from "../support/parquet.js";

const PAGE = readFileSync(join(ROOT, "docs/aws-sources.md"), "utf8");
const RECIPES = [...PAGE.matchAll(/^\| (\w.*?) +\| `(.*?)` +\| (?:`(.*?)`)? *\|$/gm)].map(
  ([, source, settings, flags]) => ({
    source,
    settings,
    flags: flags?.replaceAll("'", "").split(" ") ?? [],
  }),
);
const [FIELDS_OF] = /const fieldsOf = .*/.exec(PAGE);
const joined = (...values) => values.map((value) => JSON.stringify(value)).join("");
const FAILED_DELIVERY = { "processing-failed/2026/03/01/08/s-1": joined({ attemptsMade: 4, rawData: "e30=" }) };

/** `pick` is the source of a function from a record to what is compared. */
const SAMPLES = {
  CloudTrail: {
    files: {
      "1/CloudTrail/us-east-1/2026/03/01/a.json.gz": gzipSync(
        joined({ Records: [{ eventName: "Get" }, { errorCode: "AccessDenied" }] }),
      ),
      "1/CloudTrail-Digest/us-east-1/2026/03/01/a.json.gz": gzipSync(joined({ logFiles: [] })),
    },
    records: [{ eventName: "Get" }, { errorCode: "AccessDenied" }],
  },
  CloudFront: {
    files: {
      "E2.2026-03-01-08.a1.gz": gzipSync(
        "#Version: 1.0\n#Fields: date time cs(Host) cs-uri-stem sc-status\n2026-03-01\t08:00:00\td1.example\t/a,b\t404\n",
      ),
    },
    records: [{ "sc-status": "404", "cs-uri-stem": "/a,b" }],
  },
  Config: {
    files: {
      ConfigWritabilityCheckFile: "",
      "us-east-1/2026/3/1/ConfigSnapshot/a.json.gz": gzipSync(
        joined({ fileVersion: "1.0", configurationItems: [{ resourceId: "i-1" }] }),
      ),
    },
    records: [{ resourceId: "i-1" }],
  },
  WAF: {
    files: { "a.log.gz": gzipSync(`${joined({ action: "BLOCK" })}\n${joined({ action: "ALLOW" })}\n`) },
    records: [{ action: "BLOCK" }, { action: "ALLOW" }],
  },
  "Load balancers": {
    files: {
      "1/ELBAccessLogTestFile": "Enable AccessLog for ELB: app/web/1 at 2026-03-01T08:00:00.000Z",
      "1/elasticloadbalancing/a.log.gz": gzipSync(
        'h2 2026-03-01T08:00:00.000001Z app/web/1 192.0.2.1:2817 10.0.0.1:80 0.000 0.001 0.000 200 200 34 366 "GET https://example.com:443/ HTTP/2.0" "a \\"b\\" c" "h2","http/1.1" -\n',
      ),
    },
    pick: "(line) => fieldsOf(line).slice(11)",
    records: [["366", '"GET https://example.com:443/ HTTP/2.0"', '"a \\"b\\" c"', '"h2","http/1.1"', "-"]],
  },
  "VPC flow logs": {
    files: {
      "a.log.gz": gzipSync("version srcaddr bytes action log-status\n2 192.0.2.1 40 ACCEPT OK\n2 - - - NODATA\n"),
    },
    records: [
      { srcaddr: "192.0.2.1", bytes: "40" },
      { srcaddr: "-", bytes: "-" },
    ],
  },
  "S3 access logs": {
    files: {
      "2026-03-01-08-00-00-A1":
        '79a5 shop [01/Mar/2026:08:00:00 +0000] 192.0.2.3 - 3E57 REST.GET.OBJECT a.txt "GET /a.txt HTTP/1.1" 200\n',
    },
    pick: "(line) => [2, 8, 9].map((place) => fieldsOf(line)[place])",
    records: [["[01/Mar/2026:08:00:00 +0000]", '"GET /a.txt HTTP/1.1"', "200"]],
  },
  "S3 inventories": {
    files: {
      "2026-03-01T01-00Z/manifest.json": joined({ fileSchema: "Bucket, Key, Size" }),
      "data/a.csv.gz": gzipSync('"shop","a%20b.txt","12"\n'),
      "hive/dt=2026-03-01-01-00/symlink.txt": "s3://lists/data/a.csv.gz\n",
    },
    records: [{ bucket: "shop", key: "a%20b.txt", size: "12" }],
  },
  Firehose: {
    files: { "2026/03/01/08/s-1": joined({ n: 1 }, { n: 2 }), ...FAILED_DELIVERY },
    records: [{ n: 1 }, { n: 2 }],
  },
  "CloudWatch Logs, through Firehose": {
    files: {
      "2026/03/01/08/s-1": Buffer.concat(
        ["up", "down"].map((message) => gzipSync(joined({ messageType: "DATA_MESSAGE", logEvents: [{ message }] }))),
      ),
      ...FAILED_DELIVERY,
    },
    records: [{ message: "up" }, { message: "down" }],
  },
  "CloudWatch Logs exports": {
    files: {
      "aws-logs-write-test": "Permission Check Successful",
      "task/stream/000000.gz": gzipSync("2026-03-01T08:00:00.000Z Error\n  at f\n2026-03-01T08:00:01.000Z up\n"),
    },
    records: ["2026-03-01T08:00:00.000Z Error\n  at f", "2026-03-01T08:00:01.000Z up"],
  },
  "DynamoDB exports": {
    files: {
      _started: "",
      "manifest-summary.json": joined({ itemCount: 1 }),
      "manifest-summary.md5": "abc",
      "data/a.json.gz": gzipSync(`${joined({ Item: { id: { S: "a" } } })}\n`),
    },
    records: [{ Item: { id: { S: "a" } } }],
    hasClutter: true,
  },
  "Athena results": {
    files: { "q.csv": '"town","_col1"\n"Oslo",\n', "q.csv.metadata": Buffer.from([10, 27, 0, 0xff]) },
    records: [{ town: "Oslo", _col1: "" }],
    hasClutter: true,
  },
  "Athena's `UNLOAD`": {
    files: { "20260301_080000_00001_abcde_0f": parquetOf({ town: ["Oslo", null] }) },
    records: [{ town: "Oslo" }, { town: null }],
  },
  "Cost reports, as CSV": {
    files: {
      "cur-1.csv.gz": gzipSync(
        "identity/LineItemId,lineItem/ProductCode,lineItem/UnblendedCost\nx,AmazonS3,0.0000004000\n",
      ),
      "cur-Manifest.json": JSON.stringify({ reportKeys: ["cur-1.csv.gz"] }, null, 2),
    },
    records: [{ "lineItem/ProductCode": "AmazonS3", "lineItem/UnblendedCost": "0.0000004000" }],
  },
  "Cost reports, as Parquet": {
    files: {
      "year=2026/month=3/cur-00001.snappy.parquet": parquetOf({
        line_item_product_code: ["AmazonS3"],
        line_item_unblended_cost: [0.25],
      }),
      "crawler-cfn.yml": "Resources: {}\n",
    },
    records: [{ line_item_unblended_cost: 0.25 }],
  },
};

test("each recipe has a sample", () => {
  expect(RECIPES.map(({ source }) => source)).toEqual(Object.keys(SAMPLES));
});

test.each(RECIPES)("the recipe for $source gives its records", async ({ source, settings, flags }) => {
  const { files, pick = "(record) => record", records, hasClutter } = SAMPLES[source];
  const module = tempFile(
    "scan.ts",
    `${FIELDS_OF}
    export default { name: "recipe", ${settings}, merge: (a, b) => a.concat(b),
      map: (block) => [...(block.records?.() ?? block.lines())].map(${pick}) };`,
  );
  const { answer, error, warnings = [] } = await gridfanJson(["solve", module, folderOf(files), ...flags]);
  expect([error, answer, warnings]).toEqual([
    undefined,
    records,
    hasClutter ? [expect.stringMatching(/^left out/)] : [],
  ]);
});

test("the page's module runs through the pipeline", async () => {
  const module = tempFile("denied.ts", /```ts\n(.*?)```/s.exec(PAGE)[1]);
  const args = ["run", module, folderOf(SAMPLES.CloudTrail.files), ...RECIPES[0].flags];
  expect(await gridfanJson(args)).toMatchObject({ answer: 1 });
});
