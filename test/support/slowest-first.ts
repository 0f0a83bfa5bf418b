import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** On a fresh clone vitest can only go by a file's size, and these are small. */
const SLOW =
  /\/(quickstart|git-install|tarballs|one-version-writes|released-data-folder|move-to-postgresql|examples|hosted-examples|table|key-rotation.*|model|first-start|cli|data-folder)\.test\.ts$/;

/** Keeps a slow file from ending a run alone. Each project stays together, so that its workers are reused. */
export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const sorted = await super.sort(files);
    const projects = sorted.map(({ project }) => project);
    const placeOf = ({ project, moduleId }: TestSpecification) =>
      2 * projects.indexOf(project) + (SLOW.test(moduleId) ? 0 : 1);
    return sorted.toSorted((one, other) => placeOf(one) - placeOf(other));
  }
}
