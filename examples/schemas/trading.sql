-- A trading company. Customers have text keys, and employees report to each other.
CREATE TABLE employees (
    employee_id INTEGER NOT NULL PRIMARY KEY,
    name VARCHAR(40) NOT NULL,
    reports_to INTEGER,
    FOREIGN KEY (reports_to) REFERENCES employees (employee_id)
);
CREATE TABLE customers (
    customer_id VARCHAR(5) NOT NULL PRIMARY KEY,
    company_name VARCHAR(40) NOT NULL
);
CREATE TABLE products (
    product_id INTEGER NOT NULL PRIMARY KEY,
    product_name VARCHAR(40) NOT NULL
);
CREATE TABLE orders (
    order_id INTEGER NOT NULL PRIMARY KEY,
    customer_id VARCHAR(5) NOT NULL,
    employee_id INTEGER,
    FOREIGN KEY (customer_id) REFERENCES customers (customer_id),
    FOREIGN KEY (employee_id) REFERENCES employees (employee_id)
);
CREATE TABLE order_lines (
    order_id INTEGER NOT NULL,
    product_id INTEGER NOT NULL,
    quantity INTEGER NOT NULL,
    PRIMARY KEY (order_id, product_id),
    FOREIGN KEY (order_id) REFERENCES orders (order_id),
    FOREIGN KEY (product_id) REFERENCES products (product_id)
);
