// Compares an operation with the schema of release 0.1.0, whose servers the SDK still serves.
import { readFileSync } from 'node:fs';
import {
  type ASTNode,
  buildSchema,
  type DocumentNode,
  type GraphQLField,
  type GraphQLType,
  getNamedType,
  isEnumType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  print,
  separateOperations,
  stripIgnoredCharacters,
  TypeInfo,
  validate,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import type { NewInput, ReleasedForm } from '../../sdk/src/operation.ts';
import { type InputValue, inputFields } from './typescript.ts';

const RELEASED = buildSchema(readFileSync('scripts/codegen/schema-0.1.0.graphql', 'utf8'));

/** New inputs that a call is safe without. Any other fails the call, since dropping it would change the meaning. */
const DISPENSABLE = new Set([
  // The user is signed in, and is asked for a code again next time.
  'validateCode.input.remember',
]);

export function isReleasedType(name: string): boolean {
  return RELEASED.getType(name) !== undefined;
}

/** Whether a released server has the type, but not this field of it. */
export function isAddedField(typeName: string, fieldName: string): boolean {
  const type = RELEASED.getType(typeName);
  return isObjectType(type) && !(fieldName in type.getFields());
}

/** Undefined for an operation whose root field is new. */
export function releasedForm(
  operation: OperationDefinitionNode,
  document: DocumentNode,
  field: GraphQLField<unknown, unknown>,
): ReleasedForm | undefined {
  const released = RELEASED.getRootType(operation.operation)?.getFields()[field.name];
  if (!released) return undefined;
  const older = withoutUnused(withoutAdditions(document));
  const [error] = validate(RELEASED, older);
  if (error) throw new Error(`A released server would refuse ${field.name}: ${error.message}`);

  const newInputs = addedInputs(field.args, released.args, []).map((input) =>
    DISPENSABLE.has([field.name, ...input.path].join('.')) ? { path: input.path, dispensable: true } : input,
  );
  return {
    ...(print(older) !== print(document) && { document: stripIgnoredCharacters(print(older)) }),
    ...(newInputs.length > 0 && { newInputs }),
  };
}

function withoutAdditions(document: DocumentNode): DocumentNode {
  const info = new TypeInfo(RELEASED);
  return visit(
    document,
    visitWithTypeInfo(info, {
      Field: { leave: () => (info.getFieldDef() ? undefined : null) },
      Argument: { leave: () => (info.getArgument() ? undefined : null) },
    }),
  );
}

/** A server refuses a document with a fragment or a variable that nothing uses. */
function withoutUnused(document: DocumentNode): DocumentNode {
  const [reachable = document] = Object.values(separateOperations(document));
  const used = usedVariables(reachable);
  return visit(reachable, {
    [Kind.VARIABLE_DEFINITION]: ({ variable }) => (used.has(variable.name.value) ? undefined : null),
  });
}

function usedVariables(node: ASTNode): Set<string> {
  const names = new Set<string>();
  visit(node, { VariableDefinition: () => false, Variable: ({ name }) => void names.add(name.value) });
  return names;
}

function addedInputs(
  current: readonly InputValue[],
  released: readonly InputValue[],
  parent: string[],
): NewInput[] {
  return current.flatMap(({ name, type, defaultValue }): NewInput[] => {
    const path = [...parent, name];
    const older = released.find((candidate) => candidate.name === name);
    if (!older) return [{ path, defaultValue }];
    const values = enumValues(type).filter((value) => !enumValues(older.type).includes(value));
    if (values.length > 0) return [{ path, values }];
    return addedInputs(inputFields(getNamedType(type)), inputFields(getNamedType(older.type)), path);
  });
}

function enumValues(type: GraphQLType): string[] {
  const named = getNamedType(type);
  return isEnumType(named) ? named.getValues().map(({ name }) => name) : [];
}
