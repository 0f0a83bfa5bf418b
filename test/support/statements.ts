import type { TestServer } from './server.ts';

/** The SQL that the server sends while `work` runs. It only watches: every statement still runs. */
export async function statementsDuring(server: TestServer, work: (sent: string[]) => Promise<unknown>) {
  const prototype = Object.getPrototypeOf(server.core().db.getExecutor());
  const { compileQuery } = prototype;
  const statements: string[] = [];
  prototype.compileQuery = function (...args) {
    const compiled = compileQuery.apply(this, args);
    // A wake-up may trail an earlier write.
    if (!compiled.sql.startsWith('notify')) statements.push(compiled.sql);
    return compiled;
  };
  try {
    await work(statements);
  } finally {
    prototype.compileQuery = compileQuery;
  }
  return statements;
}
