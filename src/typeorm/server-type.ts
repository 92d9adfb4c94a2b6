import type { DataSource } from 'typeorm'

/**
 * The DataSource's `type`. Either of `mysql` and `mariadb` connects to either server, so once the DataSource is
 * connected, this tells which of the two has answered.
 */
export function serverTypeOf({ options: { type }, driver }: DataSource): string {
  const { version } = driver as { version?: string }
  if (!version || (type !== 'mysql' && type !== 'mariadb')) return type
  // TypeORM 1.x keeps only the version's numbers. MariaDB counts from 10; MySQL from 8, or by the year.
  const major = parseInt(version, 10)
  return (major >= 10 && major < 26) || version.includes('MariaDB') ? 'mariadb' : 'mysql'
}
