import { Bucket } from "aws-cdk-lib/aws-s3";
import { stack } from "../../cdk/app.js";

new Bucket(stack, "WithoutTls").node.defaultChild.addPropertyOverride("Nonsense", true);
