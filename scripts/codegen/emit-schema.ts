// Writes the Pothos schema to schema/schema.graphql or, with --check, fails if that file differs.
import { readFileSync, writeFileSync } from 'node:fs';
import { printSchema } from 'graphql';
import { schema } from '../../src/resolvers/schema.ts';

const file = 'schema/schema.graphql';
const text = `${printSchema(schema)}\n`;

if (!process.argv.includes('--check')) {
  writeFileSync(file, text);
} else if (readFileSync(file, 'utf8') !== text) {
  console.error(`${file} is out of date. Run "npm run codegen".`);
  process.exitCode = 1;
}
