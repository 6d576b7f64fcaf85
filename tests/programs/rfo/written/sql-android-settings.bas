% Foreign keys count only once they are switched on, and a locked database is an error after the busy timeout
SQL.OPEN db, "shop.db"
SQL.EXEC db, "CREATE TABLE shelf (id INTEGER PRIMARY KEY)"
SQL.EXEC db, "CREATE TABLE book (title TEXT COLLATE UNICODE, place REFERENCES shelf(id) ON DELETE CASCADE)"
SQL.EXEC db, "INSERT INTO shelf VALUES (1), (2)"
SQL.EXEC db, "INSERT INTO book VALUES ('Zoo', 1), ('Émile', 1), ('emile', 1), ('atlas', 2)"
SQL.DELETE db, "shelf", "id = 1"
GOSUB titles
SQL.EXEC db, "PRAGMA foreign_keys = ON"
SQL.DELETE db, "shelf", "id = 2"
GOSUB titles
SQL.RAW_QUERY c, db, "SELECT count(*) FROM book WHERE title = 'EMILE' COLLATE LOCALIZED"
SQL.NEXT over, c, n$
PRINT n$
SQL.EXEC db, "BEGIN EXCLUSIVE"
SQL.OPEN other, "shop.db"
SQL.EXEC other, "PRAGMA busy_timeout = 20"
SQL.DELETE other, "book"
END "not locked"
titles:
SQL.RAW_QUERY c, db, "SELECT group_concat(title) FROM (SELECT title FROM book ORDER BY title)"
SQL.NEXT over, c, t$
PRINT t$
RETURN
