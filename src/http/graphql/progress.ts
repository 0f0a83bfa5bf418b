import { type ExecutionResult, GraphQLError } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { Context, Resumption } from '../../resolvers/builder.ts';
import { NoEvent } from '../../resolvers/live-events.ts';

function isProgress({ errors }: ExecutionResult): boolean {
  let cause: Error | undefined = errors?.[0];
  while (cause instanceof GraphQLError) cause = cause.originalError;
  return cause instanceof NoEvent;
}

const textOf = (given: unknown): string | undefined => (typeof given === 'string' ? given : undefined);

/**
 * Lets a subscriber resume any document. With `extensions: { progress: true }`, each result has
 * `extensions: { cursor }`, and some have nothing else while the filter matches nothing. The extension `after`
 * wins over the document's argument, and `start` stands in for one that is left out.
 */
export function useProgress(): Plugin<Context> {
  return {
    onSubscribe({ args, extendContext }) {
      const { progress, after, start } = args.contextValue.params.extensions ?? {};
      if (progress !== true) return;
      const resumption: Resumption = { after: textOf(after), start: textOf(start) };
      extendContext({ resumption });
      return {
        onSubscribeResult({ result }) {
          if (!isAsyncIterable(result)) return;
          return {
            onNext({ result: item, setResult }) {
              const extensions = { cursor: resumption.reached };
              if (isProgress(item)) setResult({ extensions });
              else if (!item.errors) setResult({ ...item, extensions });
            },
          };
        },
      };
    },
  };
}
