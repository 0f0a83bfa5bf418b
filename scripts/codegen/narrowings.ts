// What one field of a result tells about the others, which a GraphQL schema cannot say.

const THROTTLED = "{ valid: false; outcome: 'THROTTLED'; retryAfterSeconds: number }";

/** By fragment. */
const CASES: Record<string, string[]> = {
  Validation: [
    "{ valid: true; outcome: 'VALID' }",
    THROTTLED,
    // VALID stays in, so that a switch over every outcome compiles after a check of `valid`.
    "{ valid: false; outcome: Exclude<ValidationOutcome, 'THROTTLED'> }",
  ],
  EnrollmentConfirmation: [
    "{ valid: true; outcome: 'VALID'; client: Client }",
    THROTTLED,
    "{ valid: false; outcome: Exclude<ValidationOutcome, 'VALID' | 'THROTTLED'> }",
  ],
};

/** Applications build a `Validation` in their tests, so it stays wide and gets a narrow twin. */
export function narrowTwin(fragment: string): string | undefined {
  return fragment === 'Validation' ? `Narrowed${fragment}` : undefined;
}

export function declareResult(fragment: string, fields: string): string {
  const cases = CASES[fragment]?.map((members) => `\n  | ${members}`).join('');
  const declaration = `export type ${fragment} = ${fields}`;
  if (!cases) return `${declaration};`;
  const twin = narrowTwin(fragment);
  if (!twin) return `${declaration} & (${cases}\n);`;
  const comment = `/** A \`${fragment}\` as the server gives it: checking one field narrows the others. */`;
  return `${declaration};\n\n${comment}\nexport type ${twin} = ${fragment} & (${cases}\n);`;
}
