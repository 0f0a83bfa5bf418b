import type { TestProject } from 'vitest/node';
import { openPostgres } from '../../src/db/drivers/postgres.ts';
import { startPostgres } from './postgres-cluster.ts';
import { createPostgresDatabase } from './postgres-database.ts';

/** Copying a migrated database is quicker than migrating, so test servers start from a template. */
async function createTemplate(clusterUrl: string, oddSettings?: boolean) {
  const template = await createPostgresDatabase(clusterUrl, { oddSettings });
  await (await openPostgres(template.url, { patient: true })).close();
  return template;
}

export default async function setup(project: TestProject) {
  const given = process.env.TEST_DATABASE_URL;
  const cluster = given ? undefined : await startPostgres();
  const url = cluster?.url ?? (given as string);
  const template = await createTemplate(url, project.getProvidedContext().oddSettings).catch(
    async (error) => {
      await cluster?.destroy();
      throw error;
    },
  );
  project.provide('postgresUrl', url);
  project.provide('postgresTemplate', template.name);
  return cluster?.destroy ?? template.drop;
}
