-- Loads orders, then asks for a report on each customer in turn.
CREATE TABLE sales (id INT, customer TEXT, city TEXT, day INT, state TEXT, product TEXT, count INT, price INT);
.import --csv orders.csv sales
CREATE INDEX by_customer ON sales (customer, day);
CREATE INDEX by_product ON sales (product, state);
SELECT customer,
       (SELECT product FROM sales WHERE customer = mine.customer AND state <> 'returned'
        GROUP BY product ORDER BY sum(count * price) DESC LIMIT 1),
       (SELECT count(DISTINCT city) FROM sales WHERE product = mine.product AND state = 'returned'),
       (SELECT printf('%d to %d', min(day), max(day)) FROM sales
        WHERE customer = mine.customer AND (product LIKE '%ea%' OR count > 6))
FROM sales AS mine WHERE state = 'open';
