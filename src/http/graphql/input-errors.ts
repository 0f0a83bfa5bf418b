import {
  coerceInputValue,
  type ExecutionArgs,
  GraphQLError,
  type GraphQLSchema,
  getOperationAST,
  isEnumType,
  isInputType,
  isNonNullType,
  isValueNode,
  TokenKind,
  typeFromAST,
} from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { requestError } from './errors.ts';

// graphql-js quotes the value of a mistyped input, and for a missing field the whole object around
// it. Here that would be a code, a secret or a password, so these errors are worded anew.

const SCALARS: Record<string, string> = {
  String: 'a string',
  ID: 'a string',
  Int: 'a whole number of at most 32 bits',
  Boolean: 'true or false',
};

const QUOTES_NO_VALUE = /^(Expected type "\w+" to be|Expected non-nullable|A DateTime|Variable "\$)/;

/** A missing or unknown field is reported at the object around it. */
function namedField({ message }: GraphQLError): string | undefined {
  return /^Field "(?:\w+\.)?(\w+)"/.exec(message)?.[1];
}

function reword(schema: GraphQLSchema, field: string, message: string): string {
  if (message.startsWith('Field "')) return message;
  if (QUOTES_NO_VALUE.test(message)) return `${field}: ${message}`;
  const scalar = SCALARS[/^(\w+) cannot represent/.exec(message)?.[1] ?? ''];
  if (scalar && /code$/i.test(field)) {
    return `${field} must be a string: codes are strings, since a number loses its leading zero.`;
  }
  if (scalar) return `${field} must be ${scalar}.`;
  const [, ...names] = /^Enum "(\w+)"|in "(\w+)" enum\.|^Expected value of type "(\S+)",/.exec(message) ?? [];
  const name = names.find(Boolean) ?? 'another type';
  const type = schema.getType(name);
  const values = isEnumType(type) && type.getValues().map((value) => value.name);
  return `${field} must be ${values ? `one of ${values.join(', ')}` : `of type ${name}`}.`;
}

/** For the errors of validation, where a value is written in the query itself. */
export function presentValidationError(schema: GraphQLSchema, error: GraphQLError): GraphQLError {
  const node = error.nodes?.[0];
  if (!node || !isValueNode(node)) return requestError(error.message, error);
  let token = node.loc?.startToken.prev;
  while (token && token.kind !== TokenKind.COLON) token = token.prev;
  const field = namedField(error) ?? token?.prev?.value ?? 'A value';
  return requestError(reword(schema, field, error.message), error, field);
}

function firstVariableError(args: ExecutionArgs): GraphQLError | undefined {
  const { schema, document, operationName, variableValues } = args;
  for (const definition of getOperationAST(document, operationName)?.variableDefinitions ?? []) {
    const name = definition.variable.name.value;
    const type = typeFromAST(schema, definition.type);
    if (!isInputType(type)) continue;
    if (!variableValues || !Object.hasOwn(variableValues, name)) {
      if (!isNonNullType(type) || definition.defaultValue) continue;
      return requestError(`The variable $${name} is required. Send it in "variables".`, undefined, name);
    }
    try {
      // Throwing stops at the first fault, of which a long list could hold a few hundred thousand.
      coerceInputValue(variableValues[name], type, (path, _value, error) => {
        const field = namedField(error) ?? path.findLast((part) => typeof part === 'string') ?? name;
        throw requestError(reword(schema, field, error.message), undefined, field);
      });
    } catch (error) {
      if (error instanceof GraphQLError) return error;
      throw error;
    }
  }
  return undefined;
}

export function useVariableCheck(): Plugin {
  const check = (event: {
    args: ExecutionArgs;
    setResultAndStopExecution(result: { errors: GraphQLError[] }): void;
  }): void => {
    const error = firstVariableError(event.args);
    if (error) event.setResultAndStopExecution({ errors: [error] });
  };
  return { onExecute: check, onSubscribe: check };
}
