INSERT INTO users VALUES
    (1,  'Shop Admin',     'admin@example.com',   NULL,          2, 'not-a-real-hash-1',  '2023-01-09 08:00:00Z'),
    (2,  'Support Desk',   'support@example.com', '+1 555 0100', 1, 'not-a-real-hash-2',  '2023-02-14 09:30:00Z'),
    (7,  'Corner Café',    'cafe@example.com',    '+1 555 0107', 0, 'not-a-real-hash-7',  '2023-11-03 17:45:00Z'),
    (42, 'Harbour Bakery', 'bakery@example.com',  NULL,          0, 'not-a-real-hash-42', '2024-03-21 12:15:00Z');

INSERT INTO orders VALUES
    ('3f2b8c1e-5a47-4d09-9b6e-0c7d2a91e4f5', 42, 'paid',     '2024-04-02 10:05:00Z', '0'),
    ('9d41e6a0-27bc-4f83-a5d2-6e18b3c07f9a', 42, 'pending',  '2024-05-18 16:40:00Z', '0'),
    ('c07a5d92-81f3-4b6c-8e20-d4951f3ab768', 7,  'shipped',  '2024-01-12 07:20:00Z', '5.00'),
    ('58e9b3f4-0d6a-42c1-b7f8-a23c9e60d514', 1,  'refunded', '2024-02-27 13:00:00Z', '0');

INSERT INTO items VALUES
    ('3f2b8c1e-5a47-4d09-9b6e-0c7d2a91e4f5', 'BEANS-1KG',  2, '24.95'),
    ('3f2b8c1e-5a47-4d09-9b6e-0c7d2a91e4f5', 'FILTERS',    1, '10.00'),
    ('9d41e6a0-27bc-4f83-a5d2-6e18b3c07f9a', 'GRINDER',    1, '189.00'),
    ('c07a5d92-81f3-4b6c-8e20-d4951f3ab768', 'BEANS-1KG', 10, '24.95'),
    ('58e9b3f4-0d6a-42c1-b7f8-a23c9e60d514', 'MUG',        1, '12.50');
