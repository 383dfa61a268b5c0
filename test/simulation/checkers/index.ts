/** One checker for each promise. Each listens to the world, and objects when the promise is broken. */

import { answersAreExact, usersGetTheirOwnJob } from "./answers.js";
import { capsHold, statsAreHonest } from "./caps.js";
import { jobsSucceed, nothingIsGivenUp, orchestratorsEndInTime, usersAreServed } from "./endings.js";
import { aDeployStartsNoBatch, doneItemsAreSpared, itemsAreCalledOnce, itemsKeepTheirIds } from "./item-calls.js";
import { failuresAreListed, outputIsWhole, recordsHaveEachItemOnce } from "./outputs.js";
import { chainsStayShort, deadOwnersAreReplaced, oneOwnerAtATime } from "./owners.js";
import { aRequestBeginsOneRun, aStartListsOnce, cancelsHold, endedJobsStay } from "./requests.js";
import { endedJobsArePublished, resultsAreOfTheNewestInput } from "./results.js";
import { logsHaveEachLineOnce, sentJobsKeepTheirCode } from "./sent-code.js";
import { groupsAreInOrder, theRateHolds, waitsAreKept } from "./services.js";
import { reducingRunsOnce, savedWorkIsSpared } from "./work.js";

export const CHECKERS = [
  answersAreExact,
  usersGetTheirOwnJob,
  resultsAreOfTheNewestInput,
  endedJobsArePublished,
  endedJobsStay,
  cancelsHold,
  aRequestBeginsOneRun,
  aStartListsOnce,
  capsHold,
  statsAreHonest,
  oneOwnerAtATime,
  deadOwnersAreReplaced,
  chainsStayShort,
  savedWorkIsSpared,
  reducingRunsOnce,
  jobsSucceed,
  usersAreServed,
  orchestratorsEndInTime,
  nothingIsGivenUp,
  recordsHaveEachItemOnce,
  outputIsWhole,
  failuresAreListed,
  itemsAreCalledOnce,
  doneItemsAreSpared,
  itemsKeepTheirIds,
  aDeployStartsNoBatch,
  theRateHolds,
  waitsAreKept,
  groupsAreInOrder,
  sentJobsKeepTheirCode,
  logsHaveEachLineOnce,
];
