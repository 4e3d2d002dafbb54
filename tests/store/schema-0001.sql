-- A made-up plant in the first released schema, with rows in every table.
BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE audit (
	id INTEGER NOT NULL,
	site_id INTEGER,
	at TEXT NOT NULL,
	author TEXT NOT NULL,
	action TEXT NOT NULL,
	subject TEXT NOT NULL,
	reason TEXT NOT NULL,
	"before" TEXT,
	"after" TEXT,
	CONSTRAINT pk_audit PRIMARY KEY (id),
	CONSTRAINT fk_audit_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "audit" VALUES(1,1,'2026-12-21T16:14:54Z','engineer','import','import 1','groups from upload.csv',NULL,'{"covers":null,"rows":1,"added":1,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(2,1,'2026-12-21T16:14:54Z','engineer','import','import 2','equipment from upload.csv',NULL,'{"covers":null,"rows":4,"added":4,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(3,1,'2026-12-21T16:14:54Z','engineer','import','import 3','sifs from upload.csv',NULL,'{"covers":null,"rows":2,"added":2,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(4,1,'2026-12-21T16:14:54Z','engineer','import','import 4','failures from upload.csv',NULL,'{"covers":["2021-01-01","2023-12-31"],"rows":9,"added":6,"updated":0,"rejected":3,"changes":[]}');
INSERT INTO "audit" VALUES(5,1,'2026-12-21T16:14:54Z','engineer','import','import 5','failures from upload.csv',NULL,'{"covers":["2021-01-01","2023-12-31"],"rows":3,"added":0,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(6,1,'2026-12-21T16:14:54Z','engineer','import','import 6','failures from upload.csv',NULL,'{"covers":["2021-01-01","2023-12-31"],"rows":1,"added":1,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(7,1,'2026-12-21T16:14:54Z','engineer','withdraw','import 6','A mistake','{"periods":[["2021-01-01","2023-12-31"]]}','{"withdrawn_at":"2026-12-21T16:14:54Z"}');
INSERT INTO "audit" VALUES(8,1,'2026-12-21T16:14:54Z','engineer','import','import 7','tests from upload.csv',NULL,'{"covers":["2021-01-01","2023-12-31"],"rows":2,"added":2,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(9,1,'2026-12-21T16:14:54Z','engineer','import','import 8','demands from upload.csv',NULL,'{"covers":["2021-01-01","2023-12-31"],"rows":1,"added":1,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(10,1,'2026-12-21T16:14:54Z','engineer','import','import 9','bypasses from upload.csv',NULL,'{"covers":["2021-01-01","2023-12-31"],"rows":1,"added":1,"updated":0,"rejected":0,"changes":[]}');
INSERT INTO "audit" VALUES(11,1,'2026-12-21T16:14:54Z','engineer','review','failure 4','Seen in the workshop','{"record_id":"4","tag":"V3","failure_class":"review","cause":null,"ccf_id":null}','{"record_id":"4","tag":"V3","failure_class":"NA","cause":"Gauge","ccf_id":null}');
INSERT INTO "audit" VALUES(12,1,'2026-12-21T16:14:54Z','engineer','confirm','failure_mode Stuck','Our word',NULL,'"FTC"');
INSERT INTO "audit" VALUES(13,1,'2026-12-21T16:14:54Z','engineer','dismiss','rejected row 1','No tag','{"import_id":4,"line":8,"cells":["7","","2023-04-01","","","",""]}','{"dismissed":true}');
INSERT INTO "audit" VALUES(14,1,'2026-12-21T16:14:54Z','engineer','save_profile','profile own','Our export',NULL,'{"name":"own","columns":{"tag":["Position"]}}');
INSERT INTO "audit" VALUES(15,NULL,'2026-12-21T16:14:54Z','admin','create_token','token 1','dashboard',NULL,'{"id":1,"name":"dashboard","role":"viewer","created_at":"2026-12-21T16:14:54Z","sites":["main"],"expires_at":null,"revoked_at":null}');
INSERT INTO "audit" VALUES(16,1,'2026-12-21T16:14:54Z','engineer','accept','flag 1','Agreed','{"state":"open","message":"V has 4 DU failures where its design expects 0.21: test 4 tags every 6 months instead of 12 (only 0.63 months would fit the design). Find the cause too, since more testing alone is not the remedy."}','{"state":"accepted","revision":1,"changes":[{"group":"V","tags":["V1","V2","V3","V4"],"current_months":12.0,"proposed_months":6.0}]}');
INSERT INTO "audit" VALUES(17,1,'2026-12-21T16:14:54Z','engineer','acknowledge','flag 2','Agreed','{"state":"open","message":"V has 4 DU failures where its design expects 0.21: its operational rate is 19 times the design''s. Find the cause, since more testing alone is not the remedy."}','{"state":"acknowledged","revision":1}');
CREATE TABLE corrections (
	row_id INTEGER NOT NULL,
	import_id INTEGER NOT NULL,
	CONSTRAINT pk_corrections PRIMARY KEY (row_id, import_id),
	CONSTRAINT fk_corrections_import_id FOREIGN KEY(import_id) REFERENCES imports (id),
	CONSTRAINT fk_corrections_row_id FOREIGN KEY(row_id) REFERENCES rejected_rows (id)
);
INSERT INTO "corrections" VALUES(3,5);
CREATE TABLE decisions (
	id INTEGER NOT NULL,
	site_id INTEGER NOT NULL,
	flag_id INTEGER NOT NULL,
	revision INTEGER NOT NULL,
	decision TEXT NOT NULL,
	reason TEXT NOT NULL,
	author TEXT NOT NULL,
	made_at TEXT NOT NULL,
	as_of TEXT NOT NULL,
	kind TEXT NOT NULL,
	subject_type TEXT NOT NULL,
	subject TEXT NOT NULL,
	changes TEXT NOT NULL,
	memory TEXT NOT NULL,
	CONSTRAINT pk_decisions PRIMARY KEY (id),
	CONSTRAINT fk_decisions_flag_id FOREIGN KEY(flag_id) REFERENCES flags (id),
	CONSTRAINT fk_decisions_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "decisions" VALUES(1,1,1,1,'accept','Agreed','engineer','2026-12-21T16:14:54Z','2023-12-31','shorten_interval','group','V','[{"group":"V","tags":["V1","V2","V3","V4"],"current_months":12.0,"proposed_months":6.0}]','{"du_failure_ids":{"V":[1,2,3,5]}}');
INSERT INTO "decisions" VALUES(2,1,2,1,'acknowledge','Agreed','engineer','2026-12-21T16:14:54Z','2023-12-31','rate_above_design','group','V','[]','{}');
CREATE TABLE digests (
	site_id INTEGER NOT NULL,
	target TEXT NOT NULL,
	last_run_id INTEGER NOT NULL,
	CONSTRAINT pk_digests PRIMARY KEY (site_id, target),
	CONSTRAINT fk_digests_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "digests" VALUES(1,'0000000000000000000000000000000000000000000000000000000000000000',2);
CREATE TABLE dismissals (
	site_id INTEGER NOT NULL,
	digest TEXT NOT NULL,
	CONSTRAINT pk_dismissals PRIMARY KEY (site_id, digest),
	CONSTRAINT fk_dismissals_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "dismissals" VALUES(1,'39f62957fb670d44ca460de53a79cc8c51526f401f9db0236b7b5c450dcfff36');
CREATE TABLE events (
	site_id INTEGER NOT NULL,
	kind TEXT NOT NULL,
	record_key TEXT NOT NULL,
	record_id TEXT NOT NULL,
	subject TEXT NOT NULL,
	matched INTEGER NOT NULL,
	at TEXT NOT NULL,
	ended_at TEXT,
	result TEXT,
	variant TEXT,
	reason TEXT,
	import_id INTEGER NOT NULL,
	line INTEGER NOT NULL
);
INSERT INTO "events" VALUES(1,'tests','t1','T1','V1',1,'2023-05-01',NULL,'pass','full',NULL,7,2);
INSERT INTO "events" VALUES(1,'tests','t2','T2','V2',1,'2023-10-01',NULL,'fail','full',NULL,7,3);
INSERT INTO "events" VALUES(1,'demands','d1','D1','S',1,'2022-01-01',NULL,NULL,'real',NULL,8,2);
INSERT INTO "events" VALUES(1,'bypasses','b1','B1','V1',1,'2022-01-01','2022-01-02',NULL,NULL,NULL,9,2);
CREATE TABLE failures (
	site_id INTEGER NOT NULL,
	id INTEGER NOT NULL,
	since INTEGER NOT NULL,
	until INTEGER,
	changed_by TEXT NOT NULL,
	record_key TEXT NOT NULL,
	tag_key TEXT NOT NULL,
	record_id TEXT NOT NULL,
	tag TEXT NOT NULL,
	"group" TEXT,
	detected_at TEXT NOT NULL,
	restored_at TEXT,
	failure_mode TEXT,
	detection_method TEXT,
	impact TEXT,
	status TEXT,
	cause TEXT,
	ccf_id TEXT,
	description TEXT,
	failure_class TEXT,
	reason TEXT NOT NULL,
	queued INTEGER NOT NULL,
	awaiting INTEGER NOT NULL,
	codes TEXT NOT NULL,
	source TEXT NOT NULL,
	import_id INTEGER NOT NULL,
	line INTEGER NOT NULL,
	CONSTRAINT pk_failures PRIMARY KEY (site_id, id, since)
);
INSERT INTO "failures" VALUES(1,1,4,NULL,'import','1','v1','1','V1','V','2021-04-03',NULL,'FTC','test',NULL,NULL,NULL,'C',NULL,'DU','FTC is dangerous for this group, and no diagnostic found it.',0,0,'FTC|test||','failures',4,2);
INSERT INTO "failures" VALUES(1,2,4,NULL,'import','2','v2','2','V2','V','2021-04-04',NULL,'FTC','test',NULL,NULL,NULL,'C',NULL,'DU','FTC is dangerous for this group, and no diagnostic found it.',0,0,'FTC|test||','failures',4,3);
INSERT INTO "failures" VALUES(1,3,4,12,'import','3','v3','3','V3','V','2022-06-01',NULL,'Stuck',NULL,NULL,NULL,NULL,NULL,NULL,'review','The mode ''Stuck'' is neither dangerous nor safe for this group.',1,1,'Stuck|||','failures',4,4);
INSERT INTO "failures" VALUES(1,4,4,11,'import','4','v3','4','V3','V','2022-09-01',NULL,'AIR',NULL,NULL,NULL,NULL,NULL,NULL,'review','The mode ''AIR'' is neither dangerous nor safe for this group.',1,1,'AIR|||','failures',4,5);
INSERT INTO "failures" VALUES(1,5,4,NULL,'import','5','v4','5','V4','V','2023-02-01',NULL,'DOP',NULL,NULL,NULL,NULL,NULL,NULL,'DU','DOP is dangerous for this group, and no diagnostic found it.',0,0,'DOP|||','failures',4,6);
INSERT INTO "failures" VALUES(1,6,4,NULL,'import','6','p1','6','P1',NULL,'2023-03-01',NULL,'BRD',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'The tag is not registered.',0,0,'BRD|||','failures',4,7);
INSERT INTO "failures" VALUES(1,7,6,7,'import','9','v1','9','V1','V','2022-01-01',NULL,'FTC',NULL,NULL,NULL,NULL,NULL,NULL,'DU','FTC is dangerous for this group, and no diagnostic found it.',0,0,'FTC|||','failures',6,2);
INSERT INTO "failures" VALUES(1,8,8,NULL,'import','	tests	t2	2023-10-01','v2','T2','V2','V','2023-10-01',NULL,NULL,'test',NULL,NULL,NULL,NULL,'Failed test of V2','review','A test failed, and no failure record goes with it.',1,1,'','tests',7,3);
INSERT INTO "failures" VALUES(1,4,11,NULL,'review','4','v3','4','V3','V','2022-09-01',NULL,'AIR',NULL,NULL,NULL,'Gauge',NULL,NULL,'NA','Decided by engineer: Seen in the workshop',0,0,'AIR|||','failures',4,5);
INSERT INTO "failures" VALUES(1,3,12,NULL,'review','3','v3','3','V3','V','2022-06-01',NULL,'FTC',NULL,NULL,NULL,NULL,NULL,NULL,'DU','FTC is dangerous for this group, and no diagnostic found it.',0,0,'Stuck|||','failures',4,4);
CREATE TABLE flags (
	id INTEGER NOT NULL,
	site_id INTEGER NOT NULL,
	"key" TEXT NOT NULL,
	kind TEXT NOT NULL,
	subject_type TEXT NOT NULL,
	subject_key TEXT NOT NULL,
	state TEXT NOT NULL,
	first_seen TEXT NOT NULL,
	last_seen TEXT,
	rank INTEGER NOT NULL,
	revision INTEGER NOT NULL,
	opened_in INTEGER NOT NULL,
	content TEXT NOT NULL,
	weight TEXT NOT NULL,
	memory TEXT NOT NULL,
	decided_weight TEXT,
	CONSTRAINT pk_flags PRIMARY KEY (id),
	CONSTRAINT fk_flags_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "flags" VALUES(1,1,'shorten_interval	group	v	','shorten_interval','group','v','resolved','2023-12-31','2023-12-31',102,1,0,'{"kind":"shorten_interval","subject_type":"group","subject":"V","severity":"high","message":"V has 4 DU failures where its design expects 0.21: test 4 tags every 6 months instead of 12 (only 0.63 months would fit the design). Find the cause too, since more testing alone is not the remedy.","evidence":{"du_failures":4,"awaiting_review":1,"expected_failures":0.21023999999999998,"exposure_hours":105120.0,"lambda_design":2e-6,"lambda_operational":0.00003805175038051751,"failure_ids":[1,2,3,5],"fitting_months":0.63072,"tests_a_year":4.0,"sifs":[{"sif":"S","measure":"pfd","target":0.1,"before":0.04751946442099185,"after":0.019524011231492628,"status_after":"meets"}]},"changes":[{"group":"V","tags":["V1","V2","V3","V4"],"current_months":12.0,"proposed_months":6.0}]}','{"records":[1,2,3,5],"count":0,"level":0.0,"severity":1,"steps":[["V",12.0,6.0]],"tags":[["V1","V2","V3","V4"]]}','{"du_failure_ids":{"V":[1,2,3,5]}}','{"records":[1,2,3,5],"count":0,"level":0.0,"severity":1,"steps":[["V",12.0,6.0]],"tags":[["V1","V2","V3","V4"]]}');
INSERT INTO "flags" VALUES(2,1,'rate_above_design	group	v	','rate_above_design','group','v','acknowledged','2023-12-31',NULL,103,1,0,'{"kind":"rate_above_design","subject_type":"group","subject":"V","severity":"high","message":"V has 4 DU failures where its design expects 0.21: its operational rate is 19 times the design''s. Find the cause, since more testing alone is not the remedy.","evidence":{"du_failures":4,"awaiting_review":1,"expected_failures":0.21023999999999998,"exposure_hours":105120.0,"lambda_design":2e-6,"lambda_operational":0.00003805175038051751,"failure_ids":[1,2,3,5],"p_value":0.00006884372063752114},"changes":[]}','{"records":[1,2,3,5],"count":0,"level":0.0,"severity":1,"steps":[],"tags":[]}','{}','{"records":[1,2,3,5],"count":0,"level":0.0,"severity":1,"steps":[],"tags":[]}');
INSERT INTO "flags" VALUES(3,1,'data_quality	site	main	rejected_rows','data_quality','site','main','open','2023-12-31',NULL,115,1,0,'{"kind":"data_quality","subject_type":"site","subject":"main","severity":"high","message":"1 rejected row may hide a failure, and nothing is extended meanwhile. Upload the corrected rows, or dismiss them.","evidence":{"cause":"rejected_rows","rejected_rows":1},"changes":[]}','{"records":[2],"count":0,"level":0.0,"severity":1,"steps":[],"tags":[]}','{}',NULL);
INSERT INTO "flags" VALUES(4,1,'beta_above_design	group	v	','beta_above_design','group','v','open','2023-12-31',NULL,207,1,0,'{"kind":"beta_above_design","subject_type":"group","subject":"V","severity":"medium","message":"2 of the 4 DU failures of V had a common cause: 50% against a design β of 10%. Remove the cause, or separate the channels.","evidence":{"beta_design":0.1,"beta_observed":0.5,"failure_ids":[1,2]},"changes":[]}','{"records":[1,2],"count":0,"level":0.0,"severity":2,"steps":[],"tags":[]}','{}',NULL);
INSERT INTO "flags" VALUES(5,1,'test_overdue	group	v	','test_overdue','group','v','open','2023-12-31',NULL,211,1,0,'{"kind":"test_overdue","subject_type":"group","subject":"V","severity":"medium","message":"By 2023-12-31, 2 tags of V (V3 and V4) had gone more than 125% of the interval without a full test. Do the tests, or upload their records.","evidence":{"tags":["V3","V4"],"last_tests":{"V3":null,"V4":null}},"changes":[]}','{"records":["V3","V4"],"count":0,"level":0.0,"severity":2,"steps":[],"tags":[]}','{}',NULL);
INSERT INTO "flags" VALUES(6,1,'review_backlog	site	main	','review_backlog','site','main','open','2023-12-31',NULL,216,1,0,'{"kind":"review_backlog","subject_type":"site","subject":"main","severity":"medium","message":"1 record awaits an engineer''s review, and the cautious rates count those in doubt as failures. Work through the review queue.","evidence":{"records":1,"failure_ids":[8]},"changes":[]}','{"records":[8],"count":1,"level":0.0,"severity":2,"steps":[],"tags":[]}','{}',NULL);
CREATE TABLE imports (
	id INTEGER NOT NULL,
	site_id INTEGER NOT NULL,
	kind TEXT NOT NULL,
	file_name TEXT NOT NULL,
	checksum TEXT NOT NULL,
	author TEXT NOT NULL,
	created_at TEXT NOT NULL,
	headings TEXT NOT NULL,
	periods TEXT NOT NULL,
	groups TEXT NOT NULL,
	report TEXT NOT NULL,
	stated BOOLEAN NOT NULL,
	withdrawn_at TEXT,
	CONSTRAINT pk_imports PRIMARY KEY (id),
	CONSTRAINT fk_imports_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "imports" VALUES(1,1,'groups','upload.csv','2ce821c40302e03d4cbed028208701d354877e122150ea4e955d4942915ef65c','engineer','2026-12-21T16:14:54Z','["group","equipment_class","lambda_du","beta","test_interval_months"]','[]','[]','{"id":1,"kind":"groups","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["group","equipment_class","lambda_du","beta","test_interval_months"],"mapping":{"group":["group"],"equipment_class":["equipment_class"],"lambda_du":["lambda_du"],"beta":["beta"],"test_interval_months":["test_interval_months"]},"ignored_columns":[],"date_order":null,"covers":null,"periods":[],"provisional":false,"groups":[],"rows":1,"added":1,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[]}',0,NULL);
INSERT INTO "imports" VALUES(2,1,'equipment','upload.csv','5f8466a1f53149815d00c1a01075359c1260c852099130af1f08bda4af26769b','engineer','2026-12-21T16:14:54Z','["tag","group"]','[]','[]','{"id":2,"kind":"equipment","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["tag","group"],"mapping":{"tag":["tag"],"group":["group"]},"ignored_columns":[],"date_order":null,"covers":null,"periods":[],"provisional":false,"groups":[],"rows":4,"added":4,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[]}',0,NULL);
INSERT INTO "imports" VALUES(3,1,'sifs','upload.csv','3b61d11cdd0322624f22ec2293e98fb119ce09146369c039a6708d5f1783a616','engineer','2026-12-21T16:14:54Z','["sif","required_sil","subsystem","voting","channel","tag"]','[]','[]','{"id":3,"kind":"sifs","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["sif","required_sil","subsystem","voting","channel","tag"],"mapping":{"sif":["sif"],"required_sil":["required_sil"],"subsystem":["subsystem"],"voting":["voting"],"channel":["channel"],"tag":["tag"]},"ignored_columns":[],"date_order":null,"covers":null,"periods":[],"provisional":false,"groups":[],"rows":2,"added":2,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[]}',0,NULL);
INSERT INTO "imports" VALUES(4,1,'failures','upload.csv','611c6c0db788cc4d2c4042469c14e856b07fa4267087965fcf90e95e10d98844','engineer','2026-12-21T16:14:54Z','["record_id","tag","detected_at","failure_mode","detection_method","status","ccf_id"]','[["2021-01-01","2023-12-31"]]','[]','{"id":4,"kind":"failures","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","tag","detected_at","failure_mode","detection_method","status","ccf_id"],"mapping":{"record_id":["record_id"],"tag":["tag"],"detected_at":["detected_at"],"failure_mode":["failure_mode"],"detection_method":["detection_method"],"status":["status"],"ccf_id":["ccf_id"]},"ignored_columns":[],"date_order":null,"covers":["2021-01-01","2023-12-31"],"periods":[["2021-01-01","2023-12-31"]],"provisional":false,"groups":[],"rows":9,"added":6,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":3,"unmatched":1,"problems":[{"line":8,"column":"tag","value":"","message":"expected a value: the column is required"},{"line":9,"column":"detected_at","value":"never","message":"expected a date such as 2023-11-30"},{"line":10,"column":"detected_at","value":"2023-03-32","message":"expected a date that exists"}],"missing":0,"missing_records":[],"unknown_codes":[{"column":"failure_mode","text":"Stuck","count":1,"suggestion":null}],"near_miss_tags":[],"unmatched_tags":[{"column":"tag","text":"P1","count":1,"suggestion":null}],"changes":[],"notes":[]}',1,NULL);
INSERT INTO "imports" VALUES(5,1,'failures','upload.csv','b0317a8ad36671ce1b359a086fb4839da985bddfdab4491e6ea70208c451a607','engineer','2026-12-21T16:14:54Z','["record_id","tag","detected_at","failure_mode","detection_method","status","ccf_id"]','[["2021-01-01","2023-12-31"]]','[]','{"id":5,"kind":"failures","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","tag","detected_at","failure_mode","detection_method","status","ccf_id"],"mapping":{"record_id":["record_id"],"tag":["tag"],"detected_at":["detected_at"],"failure_mode":["failure_mode"],"detection_method":["detection_method"],"status":["status"],"ccf_id":["ccf_id"]},"ignored_columns":[],"date_order":null,"covers":["2021-01-01","2023-12-31"],"periods":[["2021-01-01","2023-12-31"]],"provisional":false,"groups":[],"rows":3,"added":0,"updated":0,"unchanged":3,"duplicates":0,"filtered":0,"rejected":0,"unmatched":1,"problems":[],"missing":3,"missing_records":["3","4","5"],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[{"column":"tag","text":"P1","count":1,"suggestion":null}],"changes":[],"notes":["The file lacks 3 stored records of its period (3, 4 and 5). They stay, and still count."]}',1,NULL);
INSERT INTO "imports" VALUES(6,1,'failures','upload.csv','da25f1880263df697af76a229cccc378a9d31c7de9aaeff6da14f2f76e0ebaa8','engineer','2026-12-21T16:14:54Z','["record_id","tag","detected_at","failure_mode","detection_method","status","ccf_id"]','[["2021-01-01","2023-12-31"]]','[]','{"id":6,"kind":"failures","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","tag","detected_at","failure_mode","detection_method","status","ccf_id"],"mapping":{"record_id":["record_id"],"tag":["tag"],"detected_at":["detected_at"],"failure_mode":["failure_mode"],"detection_method":["detection_method"],"status":["status"],"ccf_id":["ccf_id"]},"ignored_columns":[],"date_order":null,"covers":["2021-01-01","2023-12-31"],"periods":[["2021-01-01","2023-12-31"]],"provisional":false,"groups":[],"rows":1,"added":1,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":6,"missing_records":["1","2","3","4","5","6"],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":["The file lacks 6 stored records of its period (1, 2, 3 and 3 more). They stay, and still count."]}',1,'2026-12-21T16:14:54Z');
INSERT INTO "imports" VALUES(7,1,'tests','upload.csv','a7a51ce45c5c1bdcb3c74d1553d375074121f743f62357d7793f4bdea9cbf3d6','engineer','2026-12-21T16:14:54Z','["record_id","tag","tested_at","result"]','[["2021-01-01","2023-12-31"]]','[]','{"id":7,"kind":"tests","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","tag","tested_at","result"],"mapping":{"record_id":["record_id"],"tag":["tag"],"tested_at":["tested_at"],"result":["result"]},"ignored_columns":[],"date_order":null,"covers":["2021-01-01","2023-12-31"],"periods":[["2021-01-01","2023-12-31"]],"provisional":false,"groups":[],"rows":2,"added":2,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[]}',1,NULL);
INSERT INTO "imports" VALUES(8,1,'demands','upload.csv','1905489db8cb0e15a750b15a898b33aed5566c160f74a2bd998c4dd11281f64a','engineer','2026-12-21T16:14:54Z','["record_id","sif","occurred_at"]','[["2021-01-01","2023-12-31"]]','[]','{"id":8,"kind":"demands","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","sif","occurred_at"],"mapping":{"record_id":["record_id"],"sif":["sif"],"occurred_at":["occurred_at"]},"ignored_columns":[],"date_order":null,"covers":["2021-01-01","2023-12-31"],"periods":[["2021-01-01","2023-12-31"]],"provisional":false,"groups":[],"rows":1,"added":1,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[]}',1,NULL);
INSERT INTO "imports" VALUES(9,1,'bypasses','upload.csv','733096fef01c7caabce28ad98dfe84ad165e0f2098749dfc0771b3fcaa3fe429','engineer','2026-12-21T16:14:54Z','["record_id","tag","started_at","ended_at"]','[["2021-01-01","2023-12-31"]]','[]','{"id":9,"kind":"bypasses","file":"upload.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","tag","started_at","ended_at"],"mapping":{"record_id":["record_id"],"tag":["tag"],"started_at":["started_at"],"ended_at":["ended_at"]},"ignored_columns":[],"date_order":null,"covers":["2021-01-01","2023-12-31"],"periods":[["2021-01-01","2023-12-31"]],"provisional":false,"groups":[],"rows":1,"added":1,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[]}',1,NULL);
CREATE TABLE nights (
	site_id INTEGER NOT NULL,
	night TEXT NOT NULL,
	attempts INTEGER NOT NULL,
	finished_at TEXT NOT NULL,
	run_id INTEGER,
	error TEXT,
	CONSTRAINT pk_nights PRIMARY KEY (site_id, night),
	CONSTRAINT fk_nights_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "nights" VALUES(1,'2023-12-31',1,'2026-12-21T16:14:54Z',2,NULL);
CREATE TABLE profiles (
	site_id INTEGER NOT NULL,
	name TEXT NOT NULL,
	document TEXT NOT NULL,
	CONSTRAINT pk_profiles PRIMARY KEY (site_id, name),
	CONSTRAINT fk_profiles_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "profiles" VALUES(1,'own','{"name":"own","columns":{"tag":["Position"]}}');
CREATE TABLE record_versions (
	site_id INTEGER NOT NULL,
	kind TEXT NOT NULL,
	record_key TEXT NOT NULL,
	import_id INTEGER NOT NULL,
	record_id TEXT NOT NULL,
	most_severe INTEGER NOT NULL,
	lines TEXT NOT NULL,
	items TEXT NOT NULL,
	CONSTRAINT pk_record_versions PRIMARY KEY (site_id, kind, record_key, import_id)
);
INSERT INTO "record_versions" VALUES(1,'failures','1',4,'1',0,'[2]','[[["V1"],"2021-04-03",null,"FTC","test",null,null,"",null,"C",null]]');
INSERT INTO "record_versions" VALUES(1,'failures','2',4,'2',0,'[3]','[[["V2"],"2021-04-04",null,"FTC","test",null,null,"",null,"C",null]]');
INSERT INTO "record_versions" VALUES(1,'failures','3',4,'3',0,'[4]','[[["V3"],"2022-06-01",null,"Stuck","",null,null,"",null,"",null]]');
INSERT INTO "record_versions" VALUES(1,'failures','4',4,'4',0,'[5]','[[["V3"],"2022-09-01",null,"AIR","",null,null,"",null,"",null]]');
INSERT INTO "record_versions" VALUES(1,'failures','5',4,'5',0,'[6]','[[["V4"],"2023-02-01",null,"DOP","",null,null,"",null,"",null]]');
INSERT INTO "record_versions" VALUES(1,'failures','6',4,'6',0,'[7]','[[["P1"],"2023-03-01",null,"BRD","",null,null,"",null,"",null]]');
INSERT INTO "record_versions" VALUES(1,'failures','9',6,'9',0,'[2]','[[["V1"],"2022-01-01",null,"FTC","",null,null,"",null,"",null]]');
INSERT INTO "record_versions" VALUES(1,'tests','t1',7,'T1',0,'[2]','[[["V1"],"2023-05-01",null,"pass","full",null]]');
INSERT INTO "record_versions" VALUES(1,'tests','t2',7,'T2',0,'[3]','[[["V2"],"2023-10-01",null,"fail","full",null]]');
INSERT INTO "record_versions" VALUES(1,'demands','d1',8,'D1',0,'[2]','[[["S"],"2022-01-01",null,null,"real",null]]');
INSERT INTO "record_versions" VALUES(1,'bypasses','b1',9,'B1',0,'[2]','[[["V1"],"2022-01-01","2022-01-02",null,null,null]]');
CREATE TABLE register (
	site_id INTEGER NOT NULL,
	kind TEXT NOT NULL,
	"key" TEXT NOT NULL,
	document TEXT NOT NULL,
	CONSTRAINT pk_register PRIMARY KEY (site_id, kind, "key")
);
INSERT INTO "register" VALUES(1,'groups','v','{"group":"V","equipment_class":"shutdown_valve","lambda_du":2e-6,"beta":0.1,"test_interval_months":12.0}');
INSERT INTO "register" VALUES(1,'sifs','s','{"sif":"S","required_sil":1,"subsystems":[{"name":"valves","voting":"1oo2","channels":[[{"tag":"V1"}],[{"tag":"V2"}]]}]}');
INSERT INTO "register" VALUES(1,'equipment','v1','{"tag":"V1","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2026-12-21","evidence_until":"2023-12-31","months":6.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v2','{"tag":"V2","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2026-12-21","evidence_until":"2023-12-31","months":6.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v3','{"tag":"V3","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2026-12-21","evidence_until":"2023-12-31","months":6.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v4','{"tag":"V4","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2026-12-21","evidence_until":"2023-12-31","months":6.0,"decision":1}]}');
CREATE TABLE register_changes (
	import_id INTEGER NOT NULL,
	"key" TEXT NOT NULL,
	"before" TEXT,
	"after" TEXT NOT NULL,
	CONSTRAINT pk_register_changes PRIMARY KEY (import_id, "key")
);
INSERT INTO "register_changes" VALUES(1,'v',NULL,'{"group":"V","equipment_class":"shutdown_valve","lambda_du":2e-6,"beta":0.1,"test_interval_months":12.0}');
INSERT INTO "register_changes" VALUES(2,'v1',NULL,'{"tag":"V1","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v2',NULL,'{"tag":"V2","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v3',NULL,'{"tag":"V3","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v4',NULL,'{"tag":"V4","group":"V"}');
INSERT INTO "register_changes" VALUES(3,'s',NULL,'{"sif":"S","required_sil":1,"subsystems":[{"name":"valves","voting":"1oo2","channels":[[{"tag":"V1"}],[{"tag":"V2"}]]}]}');
CREATE TABLE rejected_rows (
	id INTEGER NOT NULL,
	import_id INTEGER NOT NULL,
	line INTEGER NOT NULL,
	digest TEXT NOT NULL,
	cells TEXT NOT NULL,
	problems TEXT NOT NULL,
	record_key TEXT,
	gist TEXT,
	CONSTRAINT pk_rejected_rows PRIMARY KEY (id),
	CONSTRAINT fk_rejected_rows_import_id FOREIGN KEY(import_id) REFERENCES imports (id)
);
INSERT INTO "rejected_rows" VALUES(1,4,8,'39f62957fb670d44ca460de53a79cc8c51526f401f9db0236b7b5c450dcfff36','["7","","2023-04-01","","","",""]','[{"line":8,"column":"tag","value":"","message":"expected a value: the column is required"}]','7','["","2023-04-01",""]');
INSERT INTO "rejected_rows" VALUES(2,4,9,'657df8d2b9c08b84b54376c7f4a5f74beff50a181b810a4f002c2fd6f11dde18','["8","V1","never","","","",""]','[{"line":9,"column":"detected_at","value":"never","message":"expected a date such as 2023-11-30"}]','8','["v1","",""]');
INSERT INTO "rejected_rows" VALUES(3,4,10,'5c0515189c4559a31f5eff2bd4c20438eeed837ee51c3106c77a9d21e2fa0912','["6","P1","2023-03-32","BRD","","",""]','[{"line":10,"column":"detected_at","value":"2023-03-32","message":"expected a date that exists"}]','6','["p1","","BRD"]');
CREATE TABLE repeated_versions (
	import_id INTEGER NOT NULL,
	part INTEGER NOT NULL,
	compressed BLOB NOT NULL,
	CONSTRAINT pk_repeated_versions PRIMARY KEY (import_id, part),
	CONSTRAINT fk_repeated_versions_import_id FOREIGN KEY(import_id) REFERENCES imports (id)
);
INSERT INTO "repeated_versions" VALUES(5,0,X'78019D8FB10A02410C44FF65EA2C64B3AB1FA0622D87D8245BDA1D369EFF6F72DCBAA09DCDC0CC843C461519B4A35026A834B8AA1A6ED9D0C8202C39714D5C0CF478CDB367E7EBD18D61B93F979E6E55B7863889B035FFA39015E31A983230F285A9E3C33F98FD8A710D4CFD602E634DF12989DDF73587E9E4C6D0939F255B1143DA1B82D05346');
CREATE TABLE result_sets (
	id INTEGER NOT NULL,
	site_id INTEGER NOT NULL,
	digest TEXT NOT NULL,
	CONSTRAINT pk_result_sets PRIMARY KEY (id),
	CONSTRAINT fk_result_sets_site_id FOREIGN KEY(site_id) REFERENCES sites (id),
	CONSTRAINT uq_result_sets_site_id_digest UNIQUE (site_id, digest)
);
INSERT INTO "result_sets" VALUES(1,1,'74f40eae80e6954f8d8ccaf5f463115c5797cc37c67173433581f5e540a27cca');
INSERT INTO "result_sets" VALUES(2,1,'7e81ee6e0ac3233eb2a0ff1eac7455aea027ff120e39f4e4bbde0a679bbdab6e');
INSERT INTO "result_sets" VALUES(3,1,'542980199391877487f4cecee5dbeb1e362be88de7fdede44a951e003991ba41');
INSERT INTO "result_sets" VALUES(4,1,'f676a27dc3efcf8873a2664850afd7f67908e0b6545d6b925691161bd804209e');
INSERT INTO "result_sets" VALUES(5,1,'0ef520d23491b1904668c8253434ed96d71ad68ff93e24e8b789ce45deba1384');
INSERT INTO "result_sets" VALUES(6,1,'7ef8673dabdae1a43624ea4f764da01d01d9b58da0b209807be6f61fb8adfbeb');
INSERT INTO "result_sets" VALUES(7,1,'ddb653c00dc177670d43d7317c9f2c66d7d2238fec50f8d7c180b8697e3d1571');
CREATE TABLE results (
	set_id INTEGER NOT NULL,
	position INTEGER NOT NULL,
	"key" TEXT NOT NULL,
	status TEXT NOT NULL,
	category TEXT NOT NULL,
	ratio FLOAT NOT NULL,
	summary TEXT NOT NULL,
	detail TEXT,
	CONSTRAINT pk_results PRIMARY KEY (set_id, position)
);
INSERT INTO "results" VALUES(1,0,'v','above_design','shutdown_valve',1.90258751902587555093e+01,'{"group":"V","description":"","equipment_class":"shutdown_valve","tags":4,"lambda_design":2e-6,"beta_design":0.1,"exposure_hours":105120.0,"credited_hours":105120.0,"du_failures":4,"dd_failures":0,"safe_failures":0,"awaiting_review":1,"ccf_failures":2,"expected_failures":0.21023999999999998,"p_value":0.00006884372063752114,"rate_status":"above_design","lambda_ml":0.00003805175038051751,"lambda_upper_70":0.00005603463958996393,"lambda_upper_90":0.00007604251889319476,"lambda_interval_90":[0.00001299770164335836,0.00008707685527623263],"lambda_bayes":8.262823902696986e-6,"lambda_bayes_70":9.734203651667452e-6,"prior_conflict":true,"lambda_operational":0.00003805175038051751,"lambda_operational_70":0.00006664336077065222,"beta_observed":0.5,"beta_operational":0.16666666666666666,"beta_status":"above_design","extension_blockers":["rejected_rows","test_overdue","beta_above_design"],"mttr_design_hours":8.0,"mttr_observed_hours":null,"tests":2,"failed_tests":1,"failed_test_share":0.5,"overdue_tags":2,"design_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":500008.0,"availability":0.9999840002559959},"field_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":26287.999999999996,"availability":0.9996956786366403},"cohorts":[{"design_months":12.0,"current_months":12.0,"tags":4,"proposed_months":6.0,"blockers":["rejected_rows","test_overdue","beta_above_design"],"failure_free_months_needed":null,"outlook":"Shorten to 6 months."}]}','{"design":{"group":"V","equipment_class":"shutdown_valve","lambda_du":2e-6,"lambda_du_conservative":4e-6,"beta":0.1,"beta_d":0.1,"test_interval_months":12.0,"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0,"dangerous_modes":["FTC","DOP","LCP"],"safe_modes":["SPO","FTO"],"description":"","source":"","partial_test_interval_months":null,"partial_test_coverage":null,"diagnostic_interval_hours":null,"max_test_interval_months":null,"useful_life_years":null,"beta_score":null},"covered":[["2021-01-01","2023-12-31"]],"stated":[["2021-01-01","2023-12-31"]],"prior_shape":1.0,"prior_rate_hours":500000.0,"du_failure_ids":[1,2,3,5],"failures_by_mode":{"FTC":{"DU":3},"DOP":{"DU":1},"not given":{"review":1}},"failures_by_cause":{"not given":{"DU":4,"review":1}},"years":[{"year":2021,"until":"2021-12-31","exposure_hours":35040.0,"du_failures":2,"lambda_ml":0.000057077625570776254,"total_credited_hours":35040.0,"total_awaiting_review":0,"total_ccf_failures":2},{"year":2022,"until":"2022-12-31","exposure_hours":35040.0,"du_failures":1,"lambda_ml":0.000028538812785388127,"total_credited_hours":70080.0,"total_awaiting_review":0,"total_ccf_failures":2},{"year":2023,"until":"2023-12-31","exposure_hours":35040.0,"du_failures":1,"lambda_ml":0.000028538812785388127,"total_credited_hours":105120.0,"total_awaiting_review":1,"total_ccf_failures":2}],"left_out_of_extension":[],"rate_factor_to_miss":2.10440082224127}');
INSERT INTO "results" VALUES(2,0,'s','meets','low',4.75194644209918470867e-01,'{"sif":"S","description":"","required_sil":1,"demand_mode":"low","method":"exact","target":0.1,"pfd_design":0.0009591067797319192,"pfd_operational":0.04751946442099185,"pfd_operational_70":0.09915281994403559,"pfd_as_tested":0.11776893487110955,"pfh_design":null,"pfh_operational":null,"pfh_operational_70":null,"pfh_as_tested":null,"achieved_sil":1,"status":"meets","risk_reduction_factor":21.044008222412696,"subsystems":[{"subsystem":"valves","voting":"1oo2","value":0.04751946442099185,"share":1.0,"method":"exact","fault_tolerance":1}],"fault_tolerance":1,"required_fault_tolerance":0,"spurious_trips_per_year_predicted":0.0,"spurious_trips_per_year":0.0,"spurious_trips":0,"demands":1,"demands_per_year":0.3333333333333333,"design_demands_per_year":null,"notes":[]}','{"design":{"sif":"S","required_sil":1,"subsystems":[{"name":"valves","voting":"1oo2","channels":[[{"tag":"V1"}],[{"tag":"V2"}]]}],"description":"","demand_mode":"low","method":"exact"},"tags":[["V1","V",12.0,12.0,0.0],["V2","V",12.0,12.0,0.0]]}');
INSERT INTO "results" VALUES(3,0,'v','above_design','lambda_du',1.90258751902587555093e+01,'{"subject_type":"group","subject":"V","benchmark":"lambda_du","design":2e-6,"observed":0.00003805175038051751,"operational":0.00003805175038051751,"ratio":19.025875190258756,"status":"above_design"}',NULL);
INSERT INTO "results" VALUES(3,1,'v','overdue','test_interval',3.0,'{"subject_type":"group","subject":"V","benchmark":"test_interval","design":12.0,"observed":36.0,"operational":36.0,"ratio":3.0,"status":"overdue"}',NULL);
INSERT INTO "results" VALUES(3,2,'v','above_design','beta',1.66666666666666651863e+00,'{"subject_type":"group","subject":"V","benchmark":"beta","design":0.1,"observed":0.5,"operational":0.16666666666666666,"ratio":1.6666666666666665,"status":"above_design"}',NULL);
INSERT INTO "results" VALUES(4,0,'v','open','shorten_interval',102.0,'{"id":1,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"shorten_interval","subject_type":"group","subject":"V","severity":"high","message":"V has 4 DU failures where its design expects 0.21: test 4 tags every 6 months instead of 12 (only 0.63 months would fit the design). Find the cause too, since more testing alone is not the remedy.","evidence":{"du_failures":4,"awaiting_review":1,"expected_failures":0.21023999999999998,"exposure_hours":105120.0,"lambda_design":2e-6,"lambda_operational":0.00003805175038051751,"failure_ids":[1,2,3,5],"fitting_months":0.63072,"tests_a_year":4.0,"sifs":[{"sif":"S","measure":"pfd","target":0.1,"before":0.04751946442099185,"after":0.019524011231492628,"status_after":"meets"}]},"changes":[{"group":"V","tags":["V1","V2","V3","V4"],"current_months":12.0,"proposed_months":6.0}]}','"shorten_interval\tgroup\tv\t"');
INSERT INTO "results" VALUES(4,1,'v','open','rate_above_design',103.0,'{"id":2,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"rate_above_design","subject_type":"group","subject":"V","severity":"high","message":"V has 4 DU failures where its design expects 0.21: its operational rate is 19 times the design''s. Find the cause, since more testing alone is not the remedy.","evidence":{"du_failures":4,"awaiting_review":1,"expected_failures":0.21023999999999998,"exposure_hours":105120.0,"lambda_design":2e-6,"lambda_operational":0.00003805175038051751,"failure_ids":[1,2,3,5],"p_value":0.00006884372063752114},"changes":[]}','"rate_above_design\tgroup\tv\t"');
INSERT INTO "results" VALUES(4,2,'main','open','data_quality',115.0,'{"id":3,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"data_quality","subject_type":"site","subject":"main","severity":"high","message":"1 rejected row may hide a failure, and nothing is extended meanwhile. Upload the corrected rows, or dismiss them.","evidence":{"cause":"rejected_rows","rejected_rows":1},"changes":[]}','"data_quality\tsite\tmain\trejected_rows"');
INSERT INTO "results" VALUES(4,3,'v','open','beta_above_design',207.0,'{"id":4,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"beta_above_design","subject_type":"group","subject":"V","severity":"medium","message":"2 of the 4 DU failures of V had a common cause: 50% against a design β of 10%. Remove the cause, or separate the channels.","evidence":{"beta_design":0.1,"beta_observed":0.5,"failure_ids":[1,2]},"changes":[]}','"beta_above_design\tgroup\tv\t"');
INSERT INTO "results" VALUES(4,4,'v','open','test_overdue',211.0,'{"id":5,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"test_overdue","subject_type":"group","subject":"V","severity":"medium","message":"By 2023-12-31, 2 tags of V (V3 and V4) had gone more than 125% of the interval without a full test. Do the tests, or upload their records.","evidence":{"tags":["V3","V4"],"last_tests":{"V3":null,"V4":null}},"changes":[]}','"test_overdue\tgroup\tv\t"');
INSERT INTO "results" VALUES(4,5,'main','open','review_backlog',216.0,'{"id":6,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"review_backlog","subject_type":"site","subject":"main","severity":"medium","message":"1 record awaits an engineer''s review, and the cautious rates count those in doubt as failures. Work through the review queue.","evidence":{"records":1,"failure_ids":[8]},"changes":[]}','"review_backlog\tsite\tmain\t"');
INSERT INTO "results" VALUES(5,0,'v','above_design','shutdown_valve',1.90258751902587555093e+01,'{"group":"V","description":"","equipment_class":"shutdown_valve","tags":4,"lambda_design":2e-6,"beta_design":0.1,"exposure_hours":105120.0,"credited_hours":105120.0,"du_failures":4,"dd_failures":0,"safe_failures":0,"awaiting_review":1,"ccf_failures":2,"expected_failures":0.21023999999999998,"p_value":0.00006884372063752114,"rate_status":"above_design","lambda_ml":0.00003805175038051751,"lambda_upper_70":0.00005603463958996393,"lambda_upper_90":0.00007604251889319476,"lambda_interval_90":[0.00001299770164335836,0.00008707685527623263],"lambda_bayes":8.262823902696986e-6,"lambda_bayes_70":9.734203651667452e-6,"prior_conflict":true,"lambda_operational":0.00003805175038051751,"lambda_operational_70":0.00006664336077065222,"beta_observed":0.5,"beta_operational":0.16666666666666666,"beta_status":"above_design","extension_blockers":["rejected_rows","test_overdue","beta_above_design"],"mttr_design_hours":8.0,"mttr_observed_hours":null,"tests":2,"failed_tests":1,"failed_test_share":0.5,"overdue_tags":2,"design_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":500008.0,"availability":0.9999840002559959},"field_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":26287.999999999996,"availability":0.9996956786366403},"cohorts":[{"design_months":12.0,"current_months":6.0,"tags":4,"proposed_months":null,"blockers":["rejected_rows","test_overdue","beta_above_design"],"failure_free_months_needed":null,"outlook":"The rate is still too high for its interval; the last decision stands until there is news."}]}','{"design":{"group":"V","equipment_class":"shutdown_valve","lambda_du":2e-6,"lambda_du_conservative":4e-6,"beta":0.1,"beta_d":0.1,"test_interval_months":12.0,"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0,"dangerous_modes":["FTC","DOP","LCP"],"safe_modes":["SPO","FTO"],"description":"","source":"","partial_test_interval_months":null,"partial_test_coverage":null,"diagnostic_interval_hours":null,"max_test_interval_months":null,"useful_life_years":null,"beta_score":null},"covered":[["2021-01-01","2023-12-31"]],"stated":[["2021-01-01","2023-12-31"]],"prior_shape":1.0,"prior_rate_hours":500000.0,"du_failure_ids":[1,2,3,5],"failures_by_mode":{"FTC":{"DU":3},"DOP":{"DU":1},"not given":{"review":1}},"failures_by_cause":{"not given":{"DU":4,"review":1}},"years":[{"year":2021,"until":"2021-12-31","exposure_hours":35040.0,"du_failures":2,"lambda_ml":0.000057077625570776254,"total_credited_hours":35040.0,"total_awaiting_review":0,"total_ccf_failures":2},{"year":2022,"until":"2022-12-31","exposure_hours":35040.0,"du_failures":1,"lambda_ml":0.000028538812785388127,"total_credited_hours":70080.0,"total_awaiting_review":0,"total_ccf_failures":2},{"year":2023,"until":"2023-12-31","exposure_hours":35040.0,"du_failures":1,"lambda_ml":0.000028538812785388127,"total_credited_hours":105120.0,"total_awaiting_review":1,"total_ccf_failures":2}],"left_out_of_extension":[],"rate_factor_to_miss":5.121898303290155}');
INSERT INTO "results" VALUES(6,0,'s','meets','low',1.9524011231492627294e-01,'{"sif":"S","description":"","required_sil":1,"demand_mode":"low","method":"exact","target":0.1,"pfd_design":0.0009591067797319192,"pfd_operational":0.019524011231492628,"pfd_operational_70":0.040020000407772406,"pfd_as_tested":0.11776893487110955,"pfh_design":null,"pfh_operational":null,"pfh_operational_70":null,"pfh_as_tested":null,"achieved_sil":1,"status":"meets","risk_reduction_factor":51.21898303290154,"subsystems":[{"subsystem":"valves","voting":"1oo2","value":0.019524011231492628,"share":1.0,"method":"exact","fault_tolerance":1}],"fault_tolerance":1,"required_fault_tolerance":0,"spurious_trips_per_year_predicted":0.0,"spurious_trips_per_year":0.0,"spurious_trips":0,"demands":1,"demands_per_year":0.3333333333333333,"design_demands_per_year":null,"notes":[]}','{"design":{"sif":"S","required_sil":1,"subsystems":[{"name":"valves","voting":"1oo2","channels":[[{"tag":"V1"}],[{"tag":"V2"}]]}],"description":"","demand_mode":"low","method":"exact"},"tags":[["V1","V",12.0,6.0,0.0],["V2","V",12.0,6.0,0.0]]}');
INSERT INTO "results" VALUES(7,0,'v','acknowledged','rate_above_design',103.0,'{"id":2,"revision":1,"state":"acknowledged","first_seen":"2023-12-31","kind":"rate_above_design","subject_type":"group","subject":"V","severity":"high","message":"V has 4 DU failures where its design expects 0.21: its operational rate is 19 times the design''s. Find the cause, since more testing alone is not the remedy.","evidence":{"du_failures":4,"awaiting_review":1,"expected_failures":0.21023999999999998,"exposure_hours":105120.0,"lambda_design":2e-6,"lambda_operational":0.00003805175038051751,"failure_ids":[1,2,3,5],"p_value":0.00006884372063752114},"changes":[]}','"rate_above_design\tgroup\tv\t"');
INSERT INTO "results" VALUES(7,1,'main','open','data_quality',115.0,'{"id":3,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"data_quality","subject_type":"site","subject":"main","severity":"high","message":"1 rejected row may hide a failure, and nothing is extended meanwhile. Upload the corrected rows, or dismiss them.","evidence":{"cause":"rejected_rows","rejected_rows":1},"changes":[]}','"data_quality\tsite\tmain\trejected_rows"');
INSERT INTO "results" VALUES(7,2,'v','open','beta_above_design',207.0,'{"id":4,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"beta_above_design","subject_type":"group","subject":"V","severity":"medium","message":"2 of the 4 DU failures of V had a common cause: 50% against a design β of 10%. Remove the cause, or separate the channels.","evidence":{"beta_design":0.1,"beta_observed":0.5,"failure_ids":[1,2]},"changes":[]}','"beta_above_design\tgroup\tv\t"');
INSERT INTO "results" VALUES(7,3,'v','open','test_overdue',211.0,'{"id":5,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"test_overdue","subject_type":"group","subject":"V","severity":"medium","message":"By 2023-12-31, 2 tags of V (V3 and V4) had gone more than 125% of the interval without a full test. Do the tests, or upload their records.","evidence":{"tags":["V3","V4"],"last_tests":{"V3":null,"V4":null}},"changes":[]}','"test_overdue\tgroup\tv\t"');
INSERT INTO "results" VALUES(7,4,'main','open','review_backlog',216.0,'{"id":6,"revision":1,"state":"open","first_seen":"2023-12-31","kind":"review_backlog","subject_type":"site","subject":"main","severity":"medium","message":"1 record awaits an engineer''s review, and the cautious rates count those in doubt as failures. Work through the review queue.","evidence":{"records":1,"failure_ids":[8]},"changes":[]}','"review_backlog\tsite\tmain\t"');
CREATE TABLE reviews (
	site_id INTEGER NOT NULL,
	record_key TEXT NOT NULL,
	tag_key TEXT NOT NULL,
	document TEXT NOT NULL,
	CONSTRAINT pk_reviews PRIMARY KEY (site_id, record_key, tag_key),
	CONSTRAINT fk_reviews_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "reviews" VALUES(1,'4','v3','{"failure_class":"NA","cause":"Gauge","codes":"AIR|||","author":"engineer","reason":"Seen in the workshop"}');
CREATE TABLE runs (
	id INTEGER NOT NULL,
	site_id INTEGER NOT NULL,
	as_of TEXT NOT NULL,
	created_at TEXT NOT NULL,
	author TEXT NOT NULL,
	version TEXT NOT NULL,
	policy TEXT NOT NULL,
	fingerprint TEXT NOT NULL,
	summary TEXT NOT NULL,
	data_version INTEGER NOT NULL,
	groups_set INTEGER NOT NULL,
	sifs_set INTEGER NOT NULL,
	deviations_set INTEGER NOT NULL,
	flags_set INTEGER NOT NULL,
	CONSTRAINT pk_runs PRIMARY KEY (id),
	CONSTRAINT fk_runs_deviations_set FOREIGN KEY(deviations_set) REFERENCES result_sets (id),
	CONSTRAINT fk_runs_flags_set FOREIGN KEY(flags_set) REFERENCES result_sets (id),
	CONSTRAINT fk_runs_groups_set FOREIGN KEY(groups_set) REFERENCES result_sets (id),
	CONSTRAINT fk_runs_sifs_set FOREIGN KEY(sifs_set) REFERENCES result_sets (id),
	CONSTRAINT fk_runs_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "runs" VALUES(1,1,'2023-12-31','2026-12-21T16:14:54Z','engineer','0.1.0','{"evidence":{"window_years":0.0,"provisional_gap_days":180,"stale_after_days":180},"rates":{"conservative_factor":2.0,"confidence":0.7,"high_confidence":0.9,"significance":0.05,"conflict_failures":2,"beta_prior_failures":20.0},"watch":{"ccf_window_days":14,"match_window_days":14,"trend_failures":4,"trend_statistic":1.645,"repeat_failures":2,"mttr_repairs":3,"overdue_factor":1.25,"low_demand_per_year":1.0,"optimistic_share":0.1,"worse_factor":1.25,"tags_per_flag":5,"unmatched_records":5,"usual_rate_per_year":{"transmitter":0.003,"switch":0.003,"detector":0.003,"shutdown_valve":0.02,"blowdown_valve":0.02,"relief_valve":0.02,"deluge_valve":0.02,"final_element":0.005}},"intervals":{"ladder_months":[1.0,3.0,6.0,9.0,12.0,18.0,24.0,36.0,48.0,60.0,72.0],"shorten_failures":2,"step_factor":2.0,"history_intervals":2.0,"overdue_share":0.1},"design":{"linear_limit":0.2,"pds_factors":"pds_2013","beta_by_score":[[35.0,0.1],[65.0,0.05],[85.0,0.02],[1000.0,0.01]],"fault_tolerance_low_demand":[0,0,1,2],"fault_tolerance_high_demand":[0,1,1,2],"group_defaults":{"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0.0}},"ccf_factors":{"pds_2013":{"1oo2":1.0,"1oo3":0.5,"2oo3":2.0,"1oo4":0.3,"2oo4":1.1,"3oo4":2.8,"1oo5":0.2,"2oo5":0.8,"3oo5":1.6,"4oo5":3.6,"1oo6":0.15,"2oo6":0.6,"3oo6":1.2,"4oo6":1.9,"5oo6":4.5},"pds_2006":{"1oo2":1.0,"1oo3":0.3,"2oo3":2.4,"1oo4":0.15,"2oo4":0.75,"3oo4":4.0,"1oo5":0.08,"2oo5":0.45,"3oo5":1.2,"4oo5":6.0},"iec61508":{"1oo2":1.0,"1oo3":0.5,"2oo3":1.5,"1oo4":0.3,"2oo4":0.6,"3oo4":1.75}},"classification":{"always_dangerous":["FTF","BRD"],"minor":["SER","STD","ELP","ELU","NOI","VIB"],"hidden_from_diagnostics":["FTC","FTO","DOP","LCP"],"classes":{"shutdown_valve":{"dangerous":["FTC","DOP","LCP"],"safe":["SPO","FTO"]},"blowdown_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"relief_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"deluge_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"final_element":{"dangerous":["FTC","FTO","DOP"],"safe":["SPO"]},"transmitter":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"switch":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"detector":{"dangerous":["NOO","LOO","VLO"],"safe":["SPO","SHH","SLL","HIO"]},"logic_solver":{"dangerous":["NOO","LOO","HIO"],"safe":["SPO"]}}},"codes":{"failure_mode":{"FTC":["fail to close","failure to close","failed to close","fails to close","fail to close on demand","failure to close on demand"],"FTO":["fail to open","failure to open","failed to open","fails to open","fail to open on demand","failure to open on demand"],"FTF":["fail to function","failure to function","failed to function","fails to function","fail to function on demand","failure to function on demand"],"BRD":["breakdown"],"DOP":["delayed operation"],"LCP":["leak in closed position","leakage in closed position","valve leakage in closed position"],"PLU":["plugged","plugged/choked","choked"],"NOO":["no output"],"LOO":["low output"],"VLO":["very low output"],"HIO":["high output"],"ERO":["erratic output"],"AIR":["abnormal reading","abnormal instrument reading"],"SPO":["spurious operation"],"SHH":["spurious high alarm","spurious high level alarm","spurious high alarm level","spurious high level alarm signal"],"SLL":["spurious low alarm","spurious low level alarm","spurious low alarm level","spurious low level alarm signal"],"SER":["minor problem","minor in-service problem","minor in-service problems"],"STD":["structural deficiency"],"ELP":["external leak of process medium","external leakage - process medium"],"ELU":["external leak of utility medium","external leakage - utility medium"],"INL":["internal leak","internal leakage"],"PDE":["parameter deviation"],"NOI":["noise"],"VIB":["vibration"],"OTH":["other"],"UNK":["unknown"]},"detection_method":{"test":["functional testing","functional test","function test","proof test","proof testing","testing","pressure testing","periodic test"],"demand":["on demand","real demand"],"diagnostic":["continuous condition monitoring","continuous monitoring","self-test","automatic self-test","diagnostics"],"inspection":["periodic condition monitoring","periodic monitoring"],"maintenance":["periodic maintenance","preventive maintenance","corrective maintenance"],"observation":["casual observation","production interference"],"other":["other methods"]},"impact":{"critical":["critical failure"],"degraded":["degraded failure"],"incipient":["incipient failure"],"none":["no impact","no failure"]},"failure_class":{"DU":["dangerous undetected"],"DD":["dangerous detected"],"S":["safe","SU","SD","safe undetected","safe detected"],"NA":["not applicable","no effect","no part"],"review":[],"cancelled":["canceled"]},"status":{"open":["in progress","outstanding"],"closed":["complete","completed","done"],"cancelled":["canceled","deleted","flagged for deletion"]},"result":{"pass":["passed","ok","success","successful"],"fail":["failed","failure","not ok","nok"]},"test_kind":{"full":["proof test","full test","full stroke"],"partial":["partial test","partial stroke","partial stroke test","PST"]},"demand_kind":{"real":["real demand","process demand"],"spurious":["spurious trip","false"]}},"detection_numberings":{"ten":["maintenance","test","inspection","inspection","diagnostic","observation","observation","maintenance","demand","other"],"eleven":["maintenance","test","inspection","inspection","test","diagnostic","observation","observation","maintenance","demand","other"]}}','b1721064003b7aa38c9f5ef1d84e52cc63d55c307c39a9d9cd2379f33fffefda','{"groups":1,"tags":4,"sifs":1,"sif_statuses":{"meets":1},"du_failures":4,"flags":6,"covered_until":"2023-12-31","last_import":9,"covered":{"tests":[["2021-01-01","2023-12-31"]],"demands":[["2021-01-01","2023-12-31"]],"bypasses":[["2021-01-01","2023-12-31"]]}}',13,1,2,3,4);
INSERT INTO "runs" VALUES(2,1,'2023-12-31','2026-12-21T16:14:54Z','engineer','0.1.0','{"evidence":{"window_years":0.0,"provisional_gap_days":180,"stale_after_days":180},"rates":{"conservative_factor":2.0,"confidence":0.7,"high_confidence":0.9,"significance":0.05,"conflict_failures":2,"beta_prior_failures":20.0},"watch":{"ccf_window_days":14,"match_window_days":14,"trend_failures":4,"trend_statistic":1.645,"repeat_failures":2,"mttr_repairs":3,"overdue_factor":1.25,"low_demand_per_year":1.0,"optimistic_share":0.1,"worse_factor":1.25,"tags_per_flag":5,"unmatched_records":5,"usual_rate_per_year":{"transmitter":0.003,"switch":0.003,"detector":0.003,"shutdown_valve":0.02,"blowdown_valve":0.02,"relief_valve":0.02,"deluge_valve":0.02,"final_element":0.005}},"intervals":{"ladder_months":[1.0,3.0,6.0,9.0,12.0,18.0,24.0,36.0,48.0,60.0,72.0],"shorten_failures":2,"step_factor":2.0,"history_intervals":2.0,"overdue_share":0.1},"design":{"linear_limit":0.2,"pds_factors":"pds_2013","beta_by_score":[[35.0,0.1],[65.0,0.05],[85.0,0.02],[1000.0,0.01]],"fault_tolerance_low_demand":[0,0,1,2],"fault_tolerance_high_demand":[0,1,1,2],"group_defaults":{"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0.0}},"ccf_factors":{"pds_2013":{"1oo2":1.0,"1oo3":0.5,"2oo3":2.0,"1oo4":0.3,"2oo4":1.1,"3oo4":2.8,"1oo5":0.2,"2oo5":0.8,"3oo5":1.6,"4oo5":3.6,"1oo6":0.15,"2oo6":0.6,"3oo6":1.2,"4oo6":1.9,"5oo6":4.5},"pds_2006":{"1oo2":1.0,"1oo3":0.3,"2oo3":2.4,"1oo4":0.15,"2oo4":0.75,"3oo4":4.0,"1oo5":0.08,"2oo5":0.45,"3oo5":1.2,"4oo5":6.0},"iec61508":{"1oo2":1.0,"1oo3":0.5,"2oo3":1.5,"1oo4":0.3,"2oo4":0.6,"3oo4":1.75}},"classification":{"always_dangerous":["FTF","BRD"],"minor":["SER","STD","ELP","ELU","NOI","VIB"],"hidden_from_diagnostics":["FTC","FTO","DOP","LCP"],"classes":{"shutdown_valve":{"dangerous":["FTC","DOP","LCP"],"safe":["SPO","FTO"]},"blowdown_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"relief_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"deluge_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"final_element":{"dangerous":["FTC","FTO","DOP"],"safe":["SPO"]},"transmitter":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"switch":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"detector":{"dangerous":["NOO","LOO","VLO"],"safe":["SPO","SHH","SLL","HIO"]},"logic_solver":{"dangerous":["NOO","LOO","HIO"],"safe":["SPO"]}}},"codes":{"failure_mode":{"FTC":["fail to close","failure to close","failed to close","fails to close","fail to close on demand","failure to close on demand"],"FTO":["fail to open","failure to open","failed to open","fails to open","fail to open on demand","failure to open on demand"],"FTF":["fail to function","failure to function","failed to function","fails to function","fail to function on demand","failure to function on demand"],"BRD":["breakdown"],"DOP":["delayed operation"],"LCP":["leak in closed position","leakage in closed position","valve leakage in closed position"],"PLU":["plugged","plugged/choked","choked"],"NOO":["no output"],"LOO":["low output"],"VLO":["very low output"],"HIO":["high output"],"ERO":["erratic output"],"AIR":["abnormal reading","abnormal instrument reading"],"SPO":["spurious operation"],"SHH":["spurious high alarm","spurious high level alarm","spurious high alarm level","spurious high level alarm signal"],"SLL":["spurious low alarm","spurious low level alarm","spurious low alarm level","spurious low level alarm signal"],"SER":["minor problem","minor in-service problem","minor in-service problems"],"STD":["structural deficiency"],"ELP":["external leak of process medium","external leakage - process medium"],"ELU":["external leak of utility medium","external leakage - utility medium"],"INL":["internal leak","internal leakage"],"PDE":["parameter deviation"],"NOI":["noise"],"VIB":["vibration"],"OTH":["other"],"UNK":["unknown"]},"detection_method":{"test":["functional testing","functional test","function test","proof test","proof testing","testing","pressure testing","periodic test"],"demand":["on demand","real demand"],"diagnostic":["continuous condition monitoring","continuous monitoring","self-test","automatic self-test","diagnostics"],"inspection":["periodic condition monitoring","periodic monitoring"],"maintenance":["periodic maintenance","preventive maintenance","corrective maintenance"],"observation":["casual observation","production interference"],"other":["other methods"]},"impact":{"critical":["critical failure"],"degraded":["degraded failure"],"incipient":["incipient failure"],"none":["no impact","no failure"]},"failure_class":{"DU":["dangerous undetected"],"DD":["dangerous detected"],"S":["safe","SU","SD","safe undetected","safe detected"],"NA":["not applicable","no effect","no part"],"review":[],"cancelled":["canceled"]},"status":{"open":["in progress","outstanding"],"closed":["complete","completed","done"],"cancelled":["canceled","deleted","flagged for deletion"]},"result":{"pass":["passed","ok","success","successful"],"fail":["failed","failure","not ok","nok"]},"test_kind":{"full":["proof test","full test","full stroke"],"partial":["partial test","partial stroke","partial stroke test","PST"]},"demand_kind":{"real":["real demand","process demand"],"spurious":["spurious trip","false"]}},"detection_numberings":{"ten":["maintenance","test","inspection","inspection","diagnostic","observation","observation","maintenance","demand","other"],"eleven":["maintenance","test","inspection","inspection","test","diagnostic","observation","observation","maintenance","demand","other"]}}','e8733444001355f300af03534c2e20f461b314fafe7b602d180061ab1cbad64e','{"groups":1,"tags":4,"sifs":1,"sif_statuses":{"meets":1},"du_failures":4,"flags":5,"covered_until":"2023-12-31","last_import":9,"covered":{"tests":[["2021-01-01","2023-12-31"]],"demands":[["2021-01-01","2023-12-31"]],"bypasses":[["2021-01-01","2023-12-31"]]}}',14,5,6,3,7);
CREATE TABLE sites (
	id INTEGER NOT NULL,
	"key" TEXT NOT NULL,
	name TEXT NOT NULL,
	description TEXT NOT NULL,
	created_at TEXT NOT NULL,
	rules TEXT NOT NULL,
	archived BOOLEAN NOT NULL,
	data_version INTEGER NOT NULL,
	last_failure_id INTEGER NOT NULL,
	CONSTRAINT pk_sites PRIMARY KEY (id),
	CONSTRAINT uq_sites_key UNIQUE ("key")
);
INSERT INTO "sites" VALUES(1,'main','main','','2026-12-21T16:14:54Z','08d08b42c56a1f8258a8981422ee82e20b67581f8ec4393462bcd03d33748487',0,14,8);
CREATE TABLE source_rows (
	import_id INTEGER NOT NULL,
	first_line INTEGER NOT NULL,
	compressed BLOB NOT NULL,
	CONSTRAINT pk_source_rows PRIMARY KEY (import_id, first_line),
	CONSTRAINT fk_source_rows_import_id FOREIGN KEY(import_id) REFERENCES imports (id)
);
INSERT INTO "source_rows" VALUES(4,2,X'78016D90CD0AC2400C84DF65CF594877FB7BD416C193A54A2F4B4FD293E041ABCFEF8C2DD64521243BE463B249084EBCA492492E85945249A28384601223A66772EA12ABA9550FB13BD5C8D3789F5010B5016C1C5E3DD3874D21FEB374E999C03AABB9550E394E8FF30575099AD2E20BAC6670B3EF622C2346167EDE2A2CE9D71CDA18CB21DB651D60088A6DD7C45831CBD90B3B135A83DF2A21DF77B98ECFF1B6F6C0B1FD33C7F32EF19C6178018BAE4A3B');
INSERT INTO "source_rows" VALUES(5,2,X'78018B8E36D231D63189D5898E563254D2510A031146064686BA0626BA06C6408E5B8833902C492D2E015240E4AC0454AC640464858108B85A132007BB5A33A04C00D45C63A0A1BA06208E53900B9084A2D8D85800FE821CE5');
INSERT INTO "source_rows" VALUES(6,2,X'78018B8E368AD5898E56B254D2510A33041246064646BA06864004E4B885380349288A8D8D0500EB0009A2');
INSERT INTO "source_rows" VALUES(7,2,X'78018B8E36D2318ED5898E560A3154D2510A0311460646C6BA06A6BA06204E416271B1125081528811481E4480E50D0D20F2698999394AB1B1B10064C310E1');
INSERT INTO "source_rows" VALUES(8,2,X'78018B8E368AD5898E56723154D2510A0662230323235D034320528A8D8D0500742B070D');
INSERT INTO "source_rows" VALUES(9,2,X'78018B8E368AD5898E56723254D2510A031146064646BA06864084CC31528A8D8D0500E26F0992');
CREATE TABLE spellings (
	site_id INTEGER NOT NULL,
	field TEXT NOT NULL,
	"key" TEXT NOT NULL,
	text TEXT NOT NULL,
	value TEXT NOT NULL,
	CONSTRAINT pk_spellings PRIMARY KEY (site_id, field, "key"),
	CONSTRAINT fk_spellings_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "spellings" VALUES(1,'failure_mode','stuck','Stuck','FTC');
CREATE TABLE tasks (
	id TEXT NOT NULL,
	site_key TEXT NOT NULL,
	document TEXT NOT NULL,
	CONSTRAINT pk_tasks PRIMARY KEY (id)
);
INSERT INTO "tasks" VALUES('000000000000000000000000','main','{"id":"000000000000000000000000","state":"done","stage":"Done","done":0,"total":0,"result":null,"error":null,"problems":[]}');
CREATE TABLE tokens (
	id INTEGER NOT NULL,
	name TEXT NOT NULL,
	digest TEXT NOT NULL,
	role TEXT NOT NULL,
	created_at TEXT NOT NULL,
	sites TEXT,
	expires_at TEXT,
	revoked_at TEXT,
	CONSTRAINT pk_tokens PRIMARY KEY (id),
	CONSTRAINT uq_tokens_digest UNIQUE (digest)
);
INSERT INTO "tokens" VALUES(1,'dashboard','34615036532ebd12e6d6b2d76d54f0dd63eb8d66ce53e654e0a2de893cdb8d75','viewer','2026-12-21T16:14:54Z','["main"]',NULL,NULL);
CREATE TABLE uploads (
	checksum TEXT NOT NULL,
	compressed BLOB NOT NULL,
	CONSTRAINT pk_uploads PRIMARY KEY (checksum)
);
INSERT INTO "uploads" VALUES('2ce821c40302e03d4cbed028208701d354877e122150ea4e955d4942915ef65c',X'78010DC83B0E80200C00D0DDB354230C1EC5B529D208093F69C1EBEB1BDFDDEB68C0CF882D7351BC128940A2EC3CA11FE0580994453116E53E2961AE45832C274818EAEB5BF0DFC960793D60DF0C18FB01BE701FD1');
INSERT INTO "uploads" VALUES('5f8466a1f53149815d00c1a01075359c1260c852099130af1f08bda4af26769b',X'78012B494CD7492FCA2F2DE00A33D409E30A330211C620C244270C0084B407E8');
INSERT INTO "uploads" VALUES('3b61d11cdd0322624f22ec2293e98fb119ce09146369c039a6708d5f1783a616',X'780165C8310E80200C05D0DDB3FC05AE62C26AAA566C82106969E2ED75777C4FE540E77B48E77D5129D0B1EAA3C617BC99D48CEDA45AB9C0284F33029C8AB322B4163FA5F0CB88145F87451DAC');
INSERT INTO "uploads" VALUES('611c6c0db788cc4d2c4042469c14e856b07fa4267087965fcf90e95e10d98844',X'7801558E4D0BC2301044EFF92D13C847AD7AD48AE0C95225D75292558BDA40BBF5F79B8820C29EE6BD6167241FC7D0F601DC5D1188C93385B6635CBAFE318FD43E63A02FE8E3D03E896F3160E28EE709DE5F525768380DA38C96AA90CA627FAEC03431500903677EACF86316CE6666A42AA5D238F1ECEFA2F8A5EB9C6E0E8D58C015D9B45225596377AC4589FAF33565E934B6CD4E2CF1B5D20E2D5679D7402F1AFF656BB2FC068D404338');
INSERT INTO "uploads" VALUES('b0317a8ad36671ce1b359a086fb4839da985bddfdab4491e6ea70208c451a607',X'780155CB410AC2301005D07DCFF203495A7A002BAE45A4DB1032530D5803C9EFFD2D2214D78F5735952A210B181F10A526AA84482C31BFB6AA612DA23FC8E51D56E5B3081A23B7869496FD760EB383B7DE193B18DBE3729F406D04A6CE63F6870D7F36E2FA7DFD9E8C7538DDCE1F37EC2C12');
INSERT INTO "uploads" VALUES('da25f1880263df697af76a229cccc378a9d31c7de9aaeff6da14f2f76e0ebaa8',X'78012DCB310A80300C40D1DDB34468BB390B9E405C4348522D58036D7A7F1D84BF3D7E53B62658049C4E107565574172C854EED114AB89FE50ECC1AA7E994077F2D181397FEFB4C011218594E610BF60DBD717EDFA1EFA');
INSERT INTO "uploads" VALUES('a7a51ce45c5c1bdcb3c74d1553d375074121f743f62357d7793f4bdea9cbf3d6',X'78012B4A4DCE2F4A89CF4CD129494CD729492D2E494D894F2CD1294A2D2ECD29E10A31D40933D431323032D63530D53530D429482C2EE60A31D2093382881A1A8044D3123373009656161B');
INSERT INTO "uploads" VALUES('1905489db8cb0e15a750b15a898b33aed5566c160f74a2bd998c4dd11281f64a',X'78012B4A4DCE2F4A89CF4CD129CE4CD3C94F4E2E2D2A4A4D894F2CE17231D409D631323032D23530042200361D0CDD');
INSERT INTO "uploads" VALUES('733096fef01c7caabce28ad98dfe84ad165e0f2098749dfc0771b3fcaa3fe429',X'78012B4A4DCE2F4A89CF4CD129494CD7292E492C2A494D894F2CD149CD4B0133B89C0C75C20C758C0C8C8C740D0C8108C13402008D951218');
CREATE INDEX ix_events_record ON events (site_id, kind, record_key);
CREATE INDEX ix_failures_record ON failures (site_id, record_key);
CREATE INDEX ix_results_lookup ON results (set_id, "key", status, category, ratio, position);
CREATE INDEX ix_audit_subject ON audit (site_id, subject);
CREATE INDEX ix_flags_order ON flags (site_id, rank, id, state, kind, subject_type, subject_key);
CREATE INDEX ix_imports_site ON imports (site_id);
CREATE INDEX ix_rejected_rows_import ON rejected_rows (import_id);
CREATE INDEX ix_runs_current ON runs (site_id, as_of, id);
CREATE TRIGGER audit_no_update BEFORE update ON audit BEGIN SELECT RAISE(ABORT, 'audit is append-only'); END;
CREATE TRIGGER audit_no_delete BEFORE delete ON audit BEGIN SELECT RAISE(ABORT, 'audit is append-only'); END;
CREATE TRIGGER decisions_no_update BEFORE update ON decisions BEGIN SELECT RAISE(ABORT, 'decisions is append-only'); END;
CREATE TRIGGER decisions_no_delete BEFORE delete ON decisions BEGIN SELECT RAISE(ABORT, 'decisions is append-only'); END;
CREATE TRIGGER runs_no_update BEFORE update ON runs BEGIN SELECT RAISE(ABORT, 'runs is append-only'); END;
CREATE TRIGGER runs_no_delete BEFORE delete ON runs BEGIN SELECT RAISE(ABORT, 'runs is append-only'); END;
CREATE TRIGGER result_sets_no_update BEFORE update ON result_sets BEGIN SELECT RAISE(ABORT, 'result_sets is append-only'); END;
CREATE TRIGGER result_sets_no_delete BEFORE delete ON result_sets BEGIN SELECT RAISE(ABORT, 'result_sets is append-only'); END;
CREATE TRIGGER results_no_update BEFORE update ON results BEGIN SELECT RAISE(ABORT, 'results is append-only'); END;
CREATE TRIGGER results_no_delete BEFORE delete ON results BEGIN SELECT RAISE(ABORT, 'results is append-only'); END;
CREATE TRIGGER uploads_no_update BEFORE update ON uploads BEGIN SELECT RAISE(ABORT, 'uploads is append-only'); END;
CREATE TRIGGER uploads_no_delete BEFORE delete ON uploads BEGIN SELECT RAISE(ABORT, 'uploads is append-only'); END;
CREATE TRIGGER source_rows_no_update BEFORE update ON source_rows BEGIN SELECT RAISE(ABORT, 'source_rows is append-only'); END;
CREATE TRIGGER source_rows_no_delete BEFORE delete ON source_rows BEGIN SELECT RAISE(ABORT, 'source_rows is append-only'); END;
CREATE TRIGGER record_versions_no_update BEFORE update ON record_versions BEGIN SELECT RAISE(ABORT, 'record_versions is append-only'); END;
CREATE TRIGGER record_versions_no_delete BEFORE delete ON record_versions BEGIN SELECT RAISE(ABORT, 'record_versions is append-only'); END;
COMMIT;
