import { maxAliasesRule } from '@escape.tech/graphql-armor-max-aliases';
import { maxDepthRule } from '@escape.tech/graphql-armor-max-depth';
import { MaxTokensParserWLexer } from '@escape.tech/graphql-armor-max-tokens';
import {
  type ASTVisitor,
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  NoFragmentCyclesRule,
  type ValidationContext,
  type ValidationRule,
  validate,
} from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { checkCost } from './cost.ts';
import { requestError } from './errors.ts';
import { presentValidationError } from './input-errors.ts';

const MAX_TOKENS = 5000;
const MAX_DEPTH = 10;
const MAX_ALIASES = 200;
const MAX_REPEATS = 250;

const REPORT_ONLY = {
  propagateOnRejection: false,
  onReject: [(context: ValidationContext | null, error: GraphQLError): void => context?.reportError(error)],
};

/** Checking that fields can merge takes time in the square of how often a name recurs. */
function repeatLimitRule(context: ValidationContext): ASTVisitor {
  const counts = new Map<string, number>();
  const count = (name: string): void => {
    counts.set(name, (counts.get(name) ?? 0) + 1);
    if (counts.get(name) === MAX_REPEATS + 1) {
      context.reportError(new GraphQLError(`Limit of ${MAX_REPEATS} uses of one field name exceeded.`));
    }
  };
  return { Field: (node) => count((node.alias ?? node.name).value), FragmentSpread: () => count('...') };
}

type Check = (schema: GraphQLSchema, document: DocumentNode) => readonly GraphQLError[];

function checkRules(rules: readonly ValidationRule[]): Check {
  return (schema, document) => validate(schema, document, rules, { maxErrors: 10 });
}

/** In stages, so that each runs only on a document that the cheaper ones let through. */
const LIMIT_STAGES: Check[] = [
  checkRules([repeatLimitRule, NoFragmentCyclesRule]),
  checkRules([
    maxDepthRule({ n: MAX_DEPTH, flattenFragments: true, ...REPORT_ONLY }),
    maxAliasesRule({ n: MAX_ALIASES, allowList: [], ...REPORT_ONLY }),
  ]),
  checkCost,
];

function parseWithinLimits(source: string): DocumentNode {
  try {
    return new MaxTokensParserWLexer(source, { n: MAX_TOKENS }).parseDocument();
  } catch (error) {
    throw error instanceof RangeError ? requestError('The query is nested too deeply.') : error;
  }
}

export function useLimits(): Plugin {
  return {
    onParse: ({ setParseFn }) => setParseFn(parseWithinLimits),
    onValidate({ setValidationFn }) {
      setValidationFn((schema, document, standardRules) => {
        for (const check of [...LIMIT_STAGES, checkRules(standardRules)]) {
          const errors = check(schema, document);
          if (errors.length > 0) return errors.map((error) => presentValidationError(schema, error));
        }
        return [];
      });
    },
  };
}

/** Bounded by size: Yoga's default would keep a thousand queries of a megabyte each. */
export function createQueryCache<Value extends object>(): LRUCache<string, Value> {
  return new LRUCache<string, Value>({
    max: 500,
    maxSize: 250_000,
    sizeCalculation: (_value, query) => query.length + 1,
  });
}
