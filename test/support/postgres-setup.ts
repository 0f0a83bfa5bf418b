import type { TestProject } from 'vitest/node';
import { startPostgres } from './postgres-cluster.ts';

export default async function setup(project: TestProject) {
  const given = process.env.TEST_DATABASE_URL;
  const cluster = given ? undefined : await startPostgres();
  project.provide('postgresUrl', given || cluster?.url);
  return cluster?.destroy;
}
