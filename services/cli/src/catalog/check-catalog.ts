import { counted, printJson, printLines } from '../terminal/output';
import { loadCheckedCatalog, printWarnings } from './catalog-file';

export async function checkCatalog(file: string, options: { json?: boolean }): Promise<void> {
  const checked = await loadCheckedCatalog(file, options);
  if (!checked) return;
  const { catalog, warnings } = checked;
  if (options.json) {
    printJson({ valid: true, problems: [], warnings, catalog });
    return;
  }

  const contents = [
    counted(catalog.plans.length, 'plan'),
    counted(catalog.operations.length, 'operation'),
    counted(catalog.packs.length, 'pack'),
    counted(catalog.addons.length, 'add-on'),
    counted(catalog.routes.length, 'route'),
  ];
  printWarnings(warnings, file);
  printLines([`The catalog is valid: ${contents.join(', ')}.`]);
}
