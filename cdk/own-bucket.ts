/** Support for a bucket that the user passes in. The construct warns of the settings that it cannot see or change. */
import { Annotations, Stack } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { Bucket, CfnBucket, type IBucket } from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import { JOBS } from "../shared/jobs/keys.js";

const KEEP_NOTIFICATION = "@aws-cdk/aws-s3:keepNotificationInImportedBucket";

/** Adds the warnings that apply to the user's bucket, and returns the bucket that the construct should use. */
export function adoptBucket(scope: Construct, bucket: IBucket, encryptionKey?: IKey): IBucket {
  const warn = (id: string, message: string): void => Annotations.of(scope).addWarningV2(`gridfan:${id}`, message);
  const child = bucket.node.defaultChild;
  // An imported bucket has no resource, so none of its settings can be seen.
  const resource = child && CfnBucket.isCfnBucket(child) ? child : undefined;
  const isInThisStack = Stack.of(bucket) === Stack.of(scope);

  if (!resource && !bucket.encryptionKey && !encryptionKey) {
    warn(
      "bucketKey",
      "An imported bucket does not know its encryption key. If it has a KMS key of your own, pass that as encryptionKey, or every job will be denied access.",
    );
  }
  if (!resource || (!isInThisStack && !keepsNotification(bucket))) {
    warn(
      "bucketNotification",
      `A deploy of the stack that owns the bucket can erase gridfan's upload notification. Set the context flag ${KEEP_NOTIFICATION} to true in that stack's app. gridfan doctor shows whether the notification is there.`,
    );
  }
  if (!resource || keepsOldVersions(resource)) {
    warn(
      "bucketVersions",
      `With versioning, the bucket keeps and bills each running job's record once a second. Give it a lifecycle rule for the prefix ${JOBS} with noncurrentVersionExpiration of one day.`,
    );
  }
  if (isInThisStack) return bucket;
  // A notification on another stack's bucket would make the stacks depend on each other. Importing the bucket by name
  // keeps the notification in this stack.
  return Bucket.fromBucketAttributes(scope, "Bucket", {
    bucketName: bucket.bucketName,
    encryptionKey: bucket.encryptionKey,
  });
}

function keepsNotification(bucket: IBucket): boolean {
  // A context flag that is given on the command line is a string.
  return [true, "true"].includes(bucket.node.tryGetContext(KEEP_NOTIFICATION));
}

/** True if the bucket is versioned, and no lifecycle rule expires the noncurrent versions under `jobs/`. */
function keepsOldVersions(resource: CfnBucket): boolean {
  const stack = Stack.of(resource);
  if (stack.resolve(resource.versioningConfiguration)?.status !== "Enabled") return false;
  const rules: CfnBucket.RuleProperty[] = stack.resolve(resource.lifecycleConfiguration)?.rules ?? [];
  return !rules.some(
    (rule) =>
      rule.status === "Enabled" &&
      JOBS.startsWith(rule.prefix ?? "") &&
      (rule.noncurrentVersionExpiration || rule.noncurrentVersionExpirationInDays),
  );
}
