/** The buckets that the construct creates. */

import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { BlockPublicAccess, Bucket, BucketEncryption, type IBucket, type LifecycleRule } from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import { JOBS } from "../shared/jobs/keys.js";
import { MODULES, PACKAGES, PACKAGES_FRESH_FOR_DAYS } from "../shared/jobs/sent-code.js";
import { acknowledge } from "./findings.js";

export function createDataBucket(scope: Construct, jobRetention: Duration): IBucket {
  const bucket = createBucket(scope, "Bucket", [{ id: "expire-job-scratch", prefix: JOBS, expiration: jobRetention }]);
  const reason =
    "Access logs need a second bucket, and would log every heartbeat. Pass a bucket of your own to have them.";
  acknowledge(bucket, "AwsSolutions-S1", reason);
  return bucket;
}

/** Code has a bucket of its own, so that no grant on the data can write it. */
export function createCodeBucket(scope: Construct, jobRetention: Duration): IBucket {
  const bucket = createBucket(scope, "CodeBucket", [
    { id: "expire-modules", prefix: MODULES, expiration: jobRetention },
    { id: "expire-packages", prefix: PACKAGES, expiration: jobRetention.plus(Duration.days(PACKAGES_FRESH_FOR_DAYS)) },
  ]);
  const reason = "Access logs need another bucket. To see who sends code, add codeBucket to a trail's data events.";
  acknowledge(bucket, "AwsSolutions-S1", reason);
  return bucket;
}

function createBucket(scope: Construct, id: string, expiries: LifecycleRule[]): IBucket {
  return new Bucket(scope, id, {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    encryption: BucketEncryption.S3_MANAGED,
    enforceSSL: true,
    // The bucket outlives its stack, unless the very first deploy rolls back.
    removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    lifecycleRules: [
      ...expiries,
      { id: "drop-unfinished-uploads", abortIncompleteMultipartUploadAfter: Duration.days(7) },
    ],
  });
}
