// A union per enum, an interface per input, a type per fragment, and each method's arguments.
import type { PluginFunction } from '@graphql-codegen/plugin-helpers';
import {
  assertInputObjectType,
  assertObjectType,
  type GraphQLEnumType,
  type GraphQLSchema,
  type GraphQLType,
  getNamedType,
  isEnumType,
  isInputObjectType,
} from 'graphql';
import { type Method, readFragments, readMethods, selectionType } from './documents.ts';
import { declareResult } from './narrowings.ts';
import { block, docComment, HEADER, type InputValue, inputFields, inputMember } from './typescript.ts';

function enumType(type: GraphQLEnumType): string {
  const values = type.getValues();
  // Editors show no comments on a union's members, so the type's own comment lists them.
  const meanings = values.flatMap(({ name, description }) =>
    description ? `- \`${name}\`: ${description}` : [],
  );
  const description = [type.description ?? [], meanings].flat().join('\n');
  const members = values.map(({ name }) => `\n  | '${name}'`).join('');
  return `${docComment({ description })}export type ${type.name} =${members};`;
}

/** Fields that several inputs have alike, and that are therefore declared once. */
interface Base {
  name: string;
  members: string[];
}

const OTP_PARAMETERS = ['algorithm', 'counter', 'digits', 'period', 'secret', 'secretEncoding', 'type'];

function membersOf(type: GraphQLType | undefined): string[] {
  return inputFields(assertInputObjectType(type)).map(inputMember);
}

/** Those that are not in the schema, and are not exported. */
function privateBases(schema: GraphQLSchema, methods: Method[]): Base[] {
  const pick = (values: InputValue[], names: string[]): string[] => [
    ...new Set(values.filter(({ name }) => names.includes(name)).map(inputMember)),
  ];
  const authenticator = inputFields(assertInputObjectType(schema.getType('AddAuthenticatorInput')));
  const variables = methods.flatMap(({ otherVariables }) => otherVariables);
  return [
    { name: 'OtpParameters', members: pick(authenticator, OTP_PARAMETERS) },
    { name: 'QrSwitch', members: pick(variables, ['qr']) },
  ];
}

/** It extends each base whose members it has to the letter, so no type or tooltip changes. */
function declareInput(name: string, members: string[], bases: Base[], parents: string[] = []): string {
  const fitting = bases.filter(
    (base) => base.name !== name && base.members.every((one) => members.includes(one)),
  );
  const own = members.filter((member) => !fitting.some((base) => base.members.includes(member)));
  const extended = [...parents, ...fitting.map((base) => base.name)].join(', ');
  return `export interface ${name}${extended && ` extends ${extended}`} ${own.length > 0 ? block(own) : '{}'}`;
}

function argsType({ name, argsType = '', input, otherVariables }: Method, bases: Base[]): string {
  const parents = input ? [getNamedType(input.type).name] : [];
  const declaration = declareInput(argsType, otherVariables.map(inputMember), bases, parents);
  return `/** The arguments of \`${name}\`. */\n${declaration}`;
}

export const plugin: PluginFunction = (schema, files) => {
  const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith('__'));
  const methods = readMethods(schema, files);
  const hidden = privateBases(schema, methods);
  const bases = [{ name: 'ClientInput', members: membersOf(schema.getType('ClientInput')) }, ...hidden];
  const inputs = [
    ...hidden.map(({ name, members }) => `interface ${name} ${block(members)}`),
    ...types
      .filter(isInputObjectType)
      .map((type) => docComment(type) + declareInput(type.name, membersOf(type), bases)),
  ];
  const results = readFragments(files).map(({ name, typeCondition, selectionSet }) => {
    const type = assertObjectType(schema.getType(typeCondition.name.value));
    return docComment(type) + declareResult(name.value, selectionType(type, selectionSet));
  });
  const args = methods
    .filter((method) => method.otherVariables.length > 0)
    .map((method) => argsType(method, bases));
  return `${[HEADER, ...types.filter(isEnumType).map(enumType), ...inputs, ...args, ...results].join('\n\n')}\n`;
};
