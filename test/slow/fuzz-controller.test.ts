import fc from "fast-check";

// The same properties, on many more inputs. SEED=n explores others.
fc.configureGlobal({ ...fc.readConfigureGlobal(), numRuns: 5000 });
await import("../controller/parsers.test.ts");
