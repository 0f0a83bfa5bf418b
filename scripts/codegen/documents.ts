import type { Types } from '@graphql-codegen/plugin-helpers';
import {
  concatAST,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  isInputType,
  isInterfaceType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  type OperationTypeNode,
  print,
  type SelectionSetNode,
  separateOperations,
  stripIgnoredCharacters,
  TypeNameMetaFieldDef,
  typeFromAST,
  valueFromASTUntyped,
} from 'graphql';
import { block, docComment, type InputValue, typeName } from './typescript.ts';

/** Variables that belong to no argument: each leaves costly fields out through `@include`. */
const SWITCHES: Record<string, string> = {
  qr: 'Set to `false` to skip drawing the QR code: `qrDataUrl` and `qrSvg` are then left out.',
  related: 'Set to `false` to skip the look-ups for each event: `client` and `apiKey` are then left out.',
  totalCount: 'Set to `false` to skip counting: `totalCount` is then left out.',
};

/** One hand-written operation, which becomes one method. */
export interface Method {
  name: string;
  kind: OperationTypeNode;
  field: GraphQLField<unknown, unknown>;
  selection: SelectionSetNode | undefined;
  /** The `$input` variable, whose fields the method takes flat. */
  input: InputValue | undefined;
  otherVariables: InputValue[];
  /** The name of the method's argument type, if it takes any. */
  argsType: string | undefined;
  document: string;
}

function merge(files: Types.DocumentFile[]): DocumentNode {
  const sorted = files.toSorted((a, b) => (a.location ?? '').localeCompare(b.location ?? '', 'en'));
  return concatAST(sorted.flatMap((file) => file.document ?? []));
}

export function readFragments(files: Types.DocumentFile[]): FragmentDefinitionNode[] {
  return merge(files).definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
}

export function readMethods(schema: GraphQLSchema, files: Types.DocumentFile[]): Method[] {
  return Object.values(separateOperations(merge(files))).flatMap((document) =>
    document.definitions
      .filter((node) => node.kind === Kind.OPERATION_DEFINITION)
      .map((operation) => readMethod(schema, operation, document)),
  );
}

function readMethod(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  document: DocumentNode,
): Method {
  const name = operation.name?.value;
  const [root, ...others] = operation.selectionSet.selections;
  if (root?.kind !== Kind.FIELD || root.alias || others.length > 0 || root.name.value !== name) {
    throw new Error(`Operation ${name} must select one root field and be named after it.`);
  }
  const field = fieldOf(schema.getRootType(operation.operation), root);
  const variables = (operation.variableDefinitions ?? []).map((node): InputValue => {
    const variable = node.variable.name.value;
    const argument = field.args.find((candidate) => candidate.name === variable);
    const type = typeFromAST(schema, node.type);
    if (!isInputType(type) || !(argument || SWITCHES[variable])) {
      throw new Error(`$${variable} in ${name} is neither an argument of the field nor listed in SWITCHES.`);
    }
    const defaultValue = node.defaultValue ? valueFromASTUntyped(node.defaultValue) : argument?.defaultValue;
    return { name: variable, type, defaultValue, description: argument?.description ?? SWITCHES[variable] };
  });
  const input = variables.find((variable) => variable.name === 'input');
  const otherVariables = variables.filter((variable) => variable !== input);
  return {
    name,
    kind: operation.operation,
    field,
    selection: root.selectionSet,
    input,
    otherVariables,
    argsType:
      otherVariables.length > 0
        ? `${name.charAt(0).toUpperCase()}${name.slice(1)}Args`
        : input && getNamedType(input.type).name,
    document: stripIgnoredCharacters(print(document)),
  };
}

function fieldOf(
  parent: GraphQLNamedType | null | undefined,
  node: FieldNode,
): GraphQLField<unknown, unknown> {
  if (node.name.value === TypeNameMetaFieldDef.name) return TypeNameMetaFieldDef;
  const field =
    isObjectType(parent) || isInterfaceType(parent) ? parent.getFields()[node.name.value] : undefined;
  if (!field) throw new Error(`${parent} has no field ${node.name.value}.`);
  return field;
}

/** The type of a field's value: a fragment goes by its name, with `prefix` before it. */
export function resultType(
  field: GraphQLField<unknown, unknown>,
  selection: SelectionSetNode | undefined,
  prefix = '',
): string {
  return typeName(
    field.type,
    'output',
    selection && selectionType(getNamedType(field.type), selection, prefix),
  );
}

export function selectionType(
  parent: GraphQLNamedType,
  { selections }: SelectionSetNode,
  prefix = '',
): string {
  const fragments: string[] = [];
  const members: string[] = [];
  for (const node of selections) {
    if (node.kind === Kind.INLINE_FRAGMENT) throw new Error(`Use a named fragment on ${parent.name}.`);
    if (node.kind === Kind.FRAGMENT_SPREAD) {
      fragments.push(prefix + node.name.value);
    } else {
      const field = fieldOf(parent, node);
      const key = (node.alias ?? node.name).value;
      members.push(`${docComment(field)}${key}: ${resultType(field, node.selectionSet, prefix)};`);
    }
  }
  return [...fragments, ...(members.length > 0 ? [block(members)] : [])].join(' & ');
}

/** The top-level fields of a method's result that a switch can leave out. */
export function switchedFields(
  selection: SelectionSetNode | undefined,
  fragments: FragmentDefinitionNode[],
): string[] {
  return (selection?.selections ?? []).flatMap((node) => {
    if (node.kind === Kind.FIELD) {
      const switched = node.directives?.some((directive) => directive.name.value === 'include');
      return switched ? [(node.alias ?? node.name).value] : [];
    }
    const name = node.kind === Kind.FRAGMENT_SPREAD ? node.name.value : undefined;
    return switchedFields(
      fragments.find((fragment) => fragment.name.value === name)?.selectionSet,
      fragments,
    );
  });
}

export function isSwitch(variable: InputValue): boolean {
  return variable.name in SWITCHES;
}
