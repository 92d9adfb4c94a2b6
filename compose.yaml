# Real SQL Server and MySQL 8 for the test suite. This file has not been run yet.
#
#   docker compose up --wait
#   TEST_DATABASES=mssql,mysql \
#     MSSQL_URL=mssql://sa:Searchable-test-1@127.0.0.1:14330/master \
#     MYSQL_URL=mysql://root:Searchable-test-1@127.0.0.1:13306/test npm test
#
# Starting the mssql service accepts Microsoft's licence for the Developer edition.
services:
  mssql:
    image: mcr.microsoft.com/mssql/server:${MSSQL_VERSION:-2022}-latest
    platform: linux/amd64
    environment:
      ACCEPT_EULA: 'Y'
      MSSQL_SA_PASSWORD: Searchable-test-1
    ports: ['127.0.0.1:14330:1433']
    healthcheck:
      # The folder of sqlcmd differs between images.
      test:
        - CMD-SHELL
        - $$(ls /opt/mssql-tools*/bin/sqlcmd | tail -n 1) -C -b -S 127.0.0.1 -U sa -P "$$MSSQL_SA_PASSWORD" -Q "SELECT 1"
      interval: 3s
      retries: 40

  mysql:
    image: mysql:${MYSQL_VERSION:-8.4}
    environment:
      MYSQL_ROOT_PASSWORD: Searchable-test-1
      MYSQL_DATABASE: test
    ports: ['127.0.0.1:13306:3306']
    tmpfs: [/var/lib/mysql]
    healthcheck:
      # Over TCP, because the server that sets up the data directory answers on the socket only.
      test: [CMD, mysqladmin, ping, --host=127.0.0.1]
      interval: 3s
      retries: 40
