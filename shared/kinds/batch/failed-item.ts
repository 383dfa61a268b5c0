/** Describes the items of one order that have failed, in a size that a reply can hold. */

import { stringifyExactly } from "../../contract/exact-json.js";
import type { Failure } from "../../errors/errors.js";
import type { FailedItem } from "../../stages/items/order.js";
import { shortened } from "../../wording/printable.js";
import type { CallSetup } from "./item-context.js";
import { idOf } from "./item-context.js";
import type { Item } from "./items.js";

const MAX_ITEM_BYTES = 2 ** 16;
const MAX_MESSAGE_CHARACTERS = 500;
const BRIEF_MESSAGE_CHARACTERS = 100;
const MAX_STACK_CHARACTERS = 4000;
/** A solver starts no more items once its failed ones take this much. */
const ENOUGH_BYTES = 2 ** 20;
/** The items that are running by then may fail too. Past this size, they are described briefly, without their values. */
const MAX_BYTES = 3 * 2 ** 20;

export class FailedItems {
  count = 0;
  #bytes = 0;

  constructor(private readonly setup: CallSetup) {}

  get isFull(): boolean {
    return this.#bytes >= ENOUGH_BYTES;
  }

  describe(item: Item, { code, message, stack }: Failure): FailedItem {
    const json = jsonOf(item);
    const hasRoom = this.#bytes < MAX_BYTES;
    const fits = hasRoom && Buffer.byteLength(json) <= MAX_ITEM_BYTES;
    const error = {
      code,
      message: shortened(message, hasRoom ? MAX_MESSAGE_CHARACTERS : BRIEF_MESSAGE_CHARACTERS),
      // Only the stack of a job's first failure is ever shown.
      stack: this.count === 0 ? stack?.slice(0, MAX_STACK_CHARACTERS) : undefined,
    };
    const { position, place } = item;
    const failed = { position, id: idOf(this.setup, item), ...place, itemJson: fits ? json : undefined, error };
    this.count++;
    this.#bytes += Buffer.byteLength(JSON.stringify(failed));
    return failed;
  }
}

function jsonOf(item: Item): string {
  try {
    return stringifyExactly(item.value());
  } catch {
    return JSON.stringify(item.content());
  }
}
