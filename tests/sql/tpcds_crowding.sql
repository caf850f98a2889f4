-- At a scale that a debug build can run, TPC-DS has one store and few items, and over a quarter of its queries find nothing.
-- This moves rows onto the values that those queries ask for.

INSERT INTO store
SELECT store.* REPLACE (sk AS s_store_sk, s_store_id || sk AS s_store_id, 'ese' AS s_store_name, 8 AS s_market_id,
                        county AS s_county, zip AS s_zip)
FROM store, (VALUES (3, 'Orange County', '35709'), (4, 'Williamson County', '31904')) AS added(sk, county, zip)
WHERE s_store_sk = 1 AND sk NOT IN (SELECT s_store_sk FROM store);
UPDATE store_sales SET ss_store_sk = 3 + ss_ticket_number % 2 WHERE ss_store_sk = 1 AND ss_ticket_number % 3 > 0;
UPDATE store_returns SET sr_store_sk = 3 + sr_ticket_number % 2 WHERE sr_store_sk = 1 AND sr_ticket_number % 3 > 0;
UPDATE call_center SET cc_county = 'Williamson County';
UPDATE web_site SET web_company_name = 'pri' WHERE web_site_sk = 1;
UPDATE web_page SET wp_char_count = 5100 WHERE wp_web_page_sk % 2 = 1;
UPDATE reason SET r_reason_desc = 'reason 28' WHERE r_reason_sk = 1;

-- Orders that are sent from two warehouses.
INSERT INTO warehouse
SELECT * REPLACE (99 AS w_warehouse_sk, 'Annex' AS w_warehouse_name) FROM warehouse WHERE w_warehouse_sk = 1;
UPDATE catalog_sales SET cs_warehouse_sk = 99 WHERE cs_item_sk % 4 = 0;
UPDATE web_sales SET ws_warehouse_sk = 99 WHERE ws_item_sk % 4 = 0;

UPDATE item SET i_manufact_id = [128, 977, 350, 677, 129, 738][i_item_sk % 30 + 1] WHERE i_item_sk % 30 < 6;
UPDATE item SET i_current_price = 70, i_color = ['peach', 'purple'][i_item_sk % 2 + 1] WHERE i_item_sk % 30 IN (3, 4);
UPDATE item SET i_current_price = 70, i_color = 'purple', i_manufact_id = [677, 129][i_item_sk % 2 + 1]
WHERE i_item_sk < 15;
UPDATE item SET i_category = 'Women', i_class = 'maternity', i_color = 'powder', i_units = 'Ounce', i_size = 'medium'
WHERE i_item_sk % 30 = 5;
UPDATE customer_address SET ca_state = ['GA', 'IL'][ca_address_sk % 8 + 1] WHERE ca_address_sk % 8 < 2;
UPDATE customer_address SET ca_state = 'OH', ca_county = 'County ' || ca_address_sk % 5 WHERE ca_address_sk % 8 > 5;
UPDATE customer_address SET ca_county = 'Williamson County', ca_state = 'TN', ca_zip = '31904'
WHERE ca_address_sk % 8 = 2;
UPDATE customer_address SET ca_county = 'Rush County', ca_gmt_offset = -7, ca_zip = '35709' WHERE ca_address_sk % 8 = 3;
UPDATE customer_demographics SET cd_marital_status = 'M', cd_education_status = 'Advanced Degree'
WHERE cd_demo_sk % 9 = 0;
UPDATE customer_demographics SET cd_marital_status = 'M', cd_education_status = 'Unknown' WHERE cd_demo_sk % 9 = 1;

-- Regular customers, who buy in every channel and every year.
UPDATE store_sales SET ss_customer_sk = ss_customer_sk % 40 + 1 WHERE ss_ticket_number % 2 = 0;
UPDATE store_returns SET sr_customer_sk = sr_customer_sk % 40 + 1 WHERE sr_ticket_number % 2 = 0;
UPDATE catalog_sales SET cs_bill_customer_sk = cs_bill_customer_sk % 40 + 1 WHERE cs_order_number % 2 = 0;
UPDATE web_sales SET ws_bill_customer_sk = ws_bill_customer_sk % 40 + 1 WHERE ws_order_number % 2 = 0;

-- Small baskets, and items that many buy.
DELETE FROM store_sales WHERE ss_ticket_number % 5 = 0 AND ss_item_sk % 4 > 0;
UPDATE store_sales SET ss_item_sk = ss_item_sk % 3 + 1 WHERE ss_ticket_number % 7 = 0;
UPDATE store_returns SET sr_item_sk = sr_item_sk % 3 + 1 WHERE sr_ticket_number % 7 = 0;
