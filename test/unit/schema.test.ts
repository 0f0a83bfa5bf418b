import {
  buildSchema,
  type GraphQLSchema,
  isEnumType,
  isIntrospectionType,
  isSpecifiedScalarType,
} from 'graphql';
import { expect, test } from 'vitest';
import { schema } from '../../src/resolvers/schema.ts';

interface Part {
  name: string;
  description?: string | null;
  args?: readonly Part[];
}

function undescribedParts(of: GraphQLSchema) {
  const check = (prefix: string, part: Part, children = part.args ?? []): string[] => [
    ...(part.description?.trim() ? [] : [prefix + part.name]),
    ...children.flatMap((child) => check(`${prefix}${part.name}.`, child)),
  ];
  return Object.values(of.getTypeMap())
    .filter((type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type))
    .flatMap((type) => {
      if (isEnumType(type)) return check('', type, type.getValues());
      return check('', type, 'getFields' in type ? Object.values<Part>(type.getFields()) : []);
    });
}

test('every type, field, argument, input field and enum value is described', () => {
  expect(undescribedParts(schema)).toEqual([]);
});

test('the check notices each kind of part', () => {
  const bare = buildSchema('type Query { a(b: In): E } input In { c: Int } enum E { D }');
  expect(undescribedParts(bare).sort()).toEqual(['E', 'E.D', 'In', 'In.c', 'Query', 'Query.a', 'Query.a.b']);
});
