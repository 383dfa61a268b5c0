/** A batch's stage finds the items that its output does not have yet, and then works on them. */

import type { ItemStage } from "../../stages/items/stage.js";
import { refuseTable } from "../byte-chunks.js";
import type { Kind, Selection } from "../kind.js";
import { checkBatch } from "./check-definition.js";
import type { AnyBatch } from "./definition.js";
import { planItems } from "./plan/plan.js";
import { surveySolver } from "./plan/survey.js";
import { OrderAtWork } from "./work.js";

export const batchKind: Kind<AnyBatch> = {
  name: "batch",
  loadsWholeInput: false,
  recognizes: (exported) => "each" in exported || "eachGroup" in exported,
  checkDefinition: checkBatch,
  checkInput: refuseTable,
  stage: itemStage,
};

function itemStage(selection: Selection<AnyBatch>): ItemStage {
  const { split, header, skip, encoding } = selection.program;
  return {
    sort: "items",
    takesList: split === "jsonl" && !header && !skip && !encoding,
    plan: (input, request) => planItems(selection, input, request),
    prepareSolver: async () => surveySolver(selection.program),
    workOn: (order, context) => new OrderAtWork(selection, order, context).run(),
  };
}
