import { createTestTemplate, startThrowawayPostgres } from "@scipfed/store/testing";

/** Gives the whole run one PostgreSQL and a migrated template, from which each test file clones its own database. */
export default async function setUp(): Promise<() => Promise<void>> {
  const outside = process.env.SCIPFED_TEST_DATABASE_URL;
  const server = outside ? { url: outside, stop: async () => {} } : await startThrowawayPostgres();
  try {
    const template = await createTestTemplate(server.url);
    Object.assign(process.env, template.env);
    return outside ? template.drop : server.stop;
  } catch (error) {
    await server.stop();
    throw error;
  }
}
