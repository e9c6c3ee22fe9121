CREATE TABLE IF NOT EXISTS users (
    id            INTEGER PRIMARY KEY,
    name          TEXT NOT NULL,
    email         TEXT NOT NULL UNIQUE,
    phone         TEXT,
    role          INTEGER NOT NULL,
    password_hash TEXT NOT NULL,
    joined_at     DATETIME NOT NULL
);

CREATE TABLE IF NOT EXISTS orders (
    id        TEXT PRIMARY KEY,
    user_id   INTEGER NOT NULL REFERENCES users,
    status    TEXT NOT NULL,
    placed_at DATETIME NOT NULL,
    discount  TEXT NOT NULL
);

CREATE TABLE IF NOT EXISTS items (
    order_id TEXT NOT NULL REFERENCES orders,
    sku      TEXT NOT NULL,
    quantity INTEGER NOT NULL,
    price    TEXT NOT NULL
);
