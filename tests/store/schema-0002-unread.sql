-- A made-up plant in the second released schema. It has relaxed its testing, with bad news in unread columns.
BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0002');
CREATE TABLE audit (
	id INTEGER NOT NULL, 
	site_id INTEGER, 
	at TEXT NOT NULL, 
	author TEXT NOT NULL, 
	action TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	"before" TEXT, 
	"after" TEXT, data_version INTEGER, 
	CONSTRAINT pk_audit PRIMARY KEY (id), 
	CONSTRAINT fk_audit_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "audit" VALUES(1,1,'2024-02-01T09:00:01Z','engineer','import','import 1','groups from groups.csv',NULL,'{"covers":null,"rows":2,"added":2,"updated":0,"rejected":0,"changes":[]}',1);
INSERT INTO "audit" VALUES(2,1,'2024-02-01T09:00:01Z','engineer','import','import 2','equipment from equipment.csv',NULL,'{"covers":null,"rows":9,"added":9,"updated":0,"rejected":0,"changes":[]}',2);
INSERT INTO "audit" VALUES(3,1,'2024-02-01T09:00:01Z','engineer','import','import 3','sifs from sifs.csv',NULL,'{"covers":null,"rows":1,"added":1,"updated":0,"rejected":0,"changes":[]}',3);
INSERT INTO "audit" VALUES(4,1,'2024-02-01T09:00:01Z','engineer','import','import 4','failures from failures.csv',NULL,'{"covers":["2021-01-01","2023-12-31"],"rows":6,"added":6,"updated":0,"rejected":0,"changes":[]}',4);
INSERT INTO "audit" VALUES(5,1,'2024-02-01T09:00:01Z','engineer','import','import 5','tests from tests.csv',NULL,'{"covers":["2023-06-01","2023-12-31"],"rows":1,"added":1,"updated":0,"rejected":0,"changes":[]}',5);
INSERT INTO "audit" VALUES(6,1,'2024-02-01T09:00:01Z','engineer','accept','flag 1','No failure in three years','{"state":"open","message":"V has 0 DU failures where its design expects 6.3: you may test 8 tags every 18 months instead of 12. Note that the testing is unverified, since test records do not cover the last interval."}','{"state":"accepted","revision":1,"changes":[{"group":"V","tags":["V-100","V-101","V-102","V-103","V-104","V-105","V-106","V-107"],"current_months":12.0,"proposed_months":18.0}]}',6);
INSERT INTO "audit" VALUES(7,1,'2024-02-01T09:00:01Z','engineer','defer','deferral 1','Turnaround',NULL,'{"until":"2024-09-01","tags":["P-201"],"sifs":[{"sif":"S","target":0.1,"before":0.005130144965987049,"after":0.0064292914862204165,"holds":true}],"cautions":[]}',7);
CREATE TABLE corrections (
	row_id INTEGER NOT NULL, 
	import_id INTEGER NOT NULL, 
	CONSTRAINT pk_corrections PRIMARY KEY (row_id, import_id), 
	CONSTRAINT fk_corrections_import_id FOREIGN KEY(import_id) REFERENCES imports (id), 
	CONSTRAINT fk_corrections_row_id FOREIGN KEY(row_id) REFERENCES rejected_rows (id)
);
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
	memory TEXT NOT NULL, until TEXT, 
	CONSTRAINT pk_decisions PRIMARY KEY (id), 
	CONSTRAINT fk_decisions_flag_id FOREIGN KEY(flag_id) REFERENCES flags (id), 
	CONSTRAINT fk_decisions_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "decisions" VALUES(1,1,1,1,'accept','No failure in three years','engineer','2024-02-01T09:00:01Z','2024-02-01','extend_interval','group','V','[{"group":"V","tags":["V-100","V-101","V-102","V-103","V-104","V-105","V-106","V-107"],"current_months":12.0,"proposed_months":18.0}]','{}',NULL);
CREATE TABLE deferrals (
	id INTEGER NOT NULL, 
	site_id INTEGER NOT NULL, 
	last_tests TEXT NOT NULL, 
	day TEXT NOT NULL, 
	effects TEXT NOT NULL, 
	cautions TEXT NOT NULL, 
	as_of TEXT NOT NULL, 
	author TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	made_at TEXT NOT NULL, 
	withdrawn_at TEXT, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	CONSTRAINT pk_deferrals PRIMARY KEY (id), 
	CONSTRAINT fk_deferrals_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "deferrals" VALUES(1,1,'{"P-201":"2023-06-01"}','2024-09-01','[{"sif":"S","target":0.1,"before":0.005130144965987049,"after":0.0064292914862204165,"holds":true}]','[]','2024-02-01','engineer','Turnaround','2024-02-01T09:00:01Z',NULL,7,NULL);
CREATE TABLE digests (
	site_id INTEGER NOT NULL, 
	target TEXT NOT NULL, 
	last_run_id INTEGER NOT NULL, told TEXT DEFAULT '[]' NOT NULL, 
	CONSTRAINT pk_digests PRIMARY KEY (site_id, target), 
	CONSTRAINT fk_digests_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
CREATE TABLE dismissals (
	site_id INTEGER NOT NULL, 
	digest TEXT NOT NULL, 
	CONSTRAINT pk_dismissals PRIMARY KEY (site_id, digest), 
	CONSTRAINT fk_dismissals_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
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
, value FLOAT, "limit" FLOAT, unit TEXT, acted TEXT);
INSERT INTO "events" VALUES(1,'tests','t1','T1','P-201',1,'2023-06-01',NULL,'pass','full',NULL,5,2,NULL,NULL,NULL,NULL);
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
INSERT INTO "failures" VALUES(1,1,4,NULL,'import','0','v-100','0','V-100','V','2021-01-10',NULL,'SER',NULL,NULL,NULL,NULL,NULL,'Yearly round','NA','SER is a minor mode.',0,0,'SER|||','failures',4,2);
INSERT INTO "failures" VALUES(1,2,4,NULL,'import','1','v-101','1','V-101','V','2022-02-10',NULL,'SER',NULL,NULL,NULL,NULL,NULL,'Yearly round','NA','SER is a minor mode.',0,0,'SER|||','failures',4,3);
INSERT INTO "failures" VALUES(1,3,4,NULL,'import','2','v-102','2','V-102','V','2023-03-10',NULL,'SER',NULL,NULL,NULL,NULL,NULL,'Yearly round','NA','SER is a minor mode.',0,0,'SER|||','failures',4,4);
INSERT INTO "failures" VALUES(1,4,4,NULL,'import','3','v-103','3','V-103','V','2021-04-10',NULL,'SER',NULL,NULL,NULL,NULL,NULL,'Yearly round','NA','SER is a minor mode.',0,0,'SER|||','failures',4,5);
INSERT INTO "failures" VALUES(1,5,4,NULL,'import','4','v-104','4','V-104','V','2022-05-10',NULL,'SER',NULL,NULL,NULL,NULL,NULL,'Yearly round','NA','SER is a minor mode.',0,0,'SER|||','failures',4,6);
INSERT INTO "failures" VALUES(1,6,4,NULL,'import','5','v-105','5','V-105','V','2023-06-10',NULL,'SER',NULL,NULL,NULL,NULL,NULL,'Yearly round','NA','SER is a minor mode.',0,0,'SER|||','failures',4,7);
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
	decided_weight TEXT, acknowledged_until TEXT, owner TEXT, action_due TEXT, 
	CONSTRAINT pk_flags PRIMARY KEY (id), 
	CONSTRAINT fk_flags_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "flags" VALUES(1,1,'extend_interval	group	v	','extend_interval','group','v','resolved','2024-02-01','2024-02-01',323,1,0,'{"kind":"extend_interval","subject_type":"group","subject":"V","severity":"low","message":"V has 0 DU failures where its design expects 6.3: you may test 8 tags every 18 months instead of 12. Note that the testing is unverified, since test records do not cover the last interval.","evidence":{"du_failures":0,"awaiting_review":0,"expected_failures":6.3072,"exposure_hours":210240.0,"doubted_hours":0.0,"lambda_design":0.00003,"lambda_operational":5.76391023670458e-6,"failure_ids":[],"credited_hours":140160.0,"lambda_credited_upper_90":0.000016428261222845647,"lambda_operational_70":5.76391023670458e-6,"testing_verified":false,"waits_for":[],"left_out":{},"tests_a_year":-2.666667,"sifs":[]},"changes":[{"group":"V","tags":["V-100","V-101","V-102","V-103","V-104","V-105","V-106","V-107"],"current_months":12.0,"proposed_months":18.0}]}','{"records":[],"count":0,"level":0.0,"severity":3,"steps":[["V",12.0,18.0]],"tags":[["V-100","V-101","V-102","V-103","V-104","V-105","V-106","V-107"]]}','{}','{"records":[],"count":0,"level":0.0,"severity":3,"steps":[["V",12.0,18.0]],"tags":[["V-100","V-101","V-102","V-103","V-104","V-105","V-106","V-107"]]}',NULL,NULL,NULL);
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
	withdrawn_at TEXT, locations TEXT DEFAULT '[]' NOT NULL, limited_after INTEGER DEFAULT '0' NOT NULL, row_count INTEGER DEFAULT '0' NOT NULL, to_reread BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT pk_imports PRIMARY KEY (id), 
	CONSTRAINT fk_imports_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "imports" VALUES(1,1,'groups','groups.csv','23c865c48eae0b107a240a0cc093bb7ab55beae42fea36827b38b9c4dea5eb49','engineer','2024-02-01T09:00:01Z','["group","equipment_class","lambda_du","beta","test_interval_months"]','[]','[]','{"id":1,"kind":"groups","file":"groups.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["group","equipment_class","lambda_du","beta","test_interval_months"],"mapping":{"group":["group"],"equipment_class":["equipment_class"],"lambda_du":["lambda_du"],"beta":["beta"],"test_interval_months":["test_interval_months"]},"ignored_columns":[],"date_order":null,"covers":null,"periods":[],"provisional":false,"groups":[],"rows":2,"added":2,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[],"locations":[],"exact_repeats":0,"guess":null,"types":[]}',0,NULL,'[]',0,2,0);
INSERT INTO "imports" VALUES(2,1,'equipment','equipment.csv','97a288d2b9fec31a4a048938ad868d7f2cd278c5b5b73587b865fcc4055f3851','engineer','2024-02-01T09:00:01Z','["tag","group"]','[]','[]','{"id":2,"kind":"equipment","file":"equipment.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["tag","group"],"mapping":{"tag":["tag"],"group":["group"]},"ignored_columns":[],"date_order":null,"covers":null,"periods":[],"provisional":false,"groups":[],"rows":9,"added":9,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[],"locations":[],"exact_repeats":0,"guess":null,"types":[]}',0,NULL,'[]',0,9,0);
INSERT INTO "imports" VALUES(3,1,'sifs','sifs.csv','8096101626322b0deee56840f7d9e504440779c9891b606b05b08bf3b01db8ef','engineer','2024-02-01T09:00:01Z','["SIF","SIL","Sensors","RRF"]','[]','[]','{"id":3,"kind":"sifs","file":"sifs.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["SIF","SIL","Sensors","RRF"],"mapping":{"sif":["SIF"],"sensors":["Sensors"],"required_sil":["SIL"]},"ignored_columns":["RRF"],"date_order":null,"covers":null,"periods":[],"provisional":false,"groups":[],"rows":1,"added":1,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":["No logic solver for S, so the PFD leaves that part out.","No final elements for S, so the PFD leaves that part out."],"locations":[],"exact_repeats":0,"guess":null,"types":[]}',0,NULL,'[]',0,1,0);
INSERT INTO "imports" VALUES(4,1,'failures','failures.csv','b54041029de857d03e24799bf569032bc2fd528186282f4cb530586ad1d4ca27','engineer','2024-02-01T09:00:01Z','["record_id","tag","detected_at","failure_mode","description","Finding"]','[["2021-01-01","2023-12-31"]]','[]','{"id":4,"kind":"failures","file":"failures.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","tag","detected_at","failure_mode","description","Finding"],"mapping":{"record_id":["record_id"],"tag":["tag"],"detected_at":["detected_at"],"failure_mode":["failure_mode"],"description":["description"]},"ignored_columns":["Finding"],"date_order":null,"covers":["2021-01-01","2023-12-31"],"periods":[["2021-01-01","2023-12-31"]],"provisional":false,"groups":[],"rows":6,"added":6,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[],"locations":[],"exact_repeats":0,"guess":null,"types":[]}',1,NULL,'[]',4,6,0);
INSERT INTO "imports" VALUES(5,1,'tests','tests.csv','d824b1e76cbf622f527c7ed4f681a688b68dadff18a01d9a45c80339e2574d3c','engineer','2024-02-01T09:00:01Z','["record_id","tag","tested_at","result"]','[["2023-06-01","2023-12-31"]]','[]','{"id":5,"kind":"tests","file":"tests.csv","sheet":null,"container":"comma-separated text, utf-8","profile":null,"headings":["record_id","tag","tested_at","result"],"mapping":{"record_id":["record_id"],"tag":["tag"],"tested_at":["tested_at"],"result":["result"]},"ignored_columns":[],"date_order":null,"covers":["2023-06-01","2023-12-31"],"periods":[["2023-06-01","2023-12-31"]],"provisional":false,"groups":[],"rows":1,"added":1,"updated":0,"unchanged":0,"duplicates":0,"filtered":0,"rejected":0,"unmatched":0,"problems":[],"missing":0,"missing_records":[],"unknown_codes":[],"near_miss_tags":[],"unmatched_tags":[],"changes":[],"notes":[],"locations":[],"exact_repeats":0,"guess":null,"types":[]}',1,NULL,'[]',5,1,0);
CREATE TABLE index_rows (
	import_id INTEGER NOT NULL, 
	"key" TEXT NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_index_rows PRIMARY KEY (import_id, "key")
);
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
CREATE TABLE profiles (
	site_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_profiles PRIMARY KEY (site_id, name), 
	CONSTRAINT fk_profiles_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
CREATE TABLE pulls (
	id INTEGER NOT NULL, 
	source TEXT NOT NULL, 
	site_key TEXT NOT NULL, 
	started_at TEXT NOT NULL, 
	finished_at TEXT, 
	error TEXT, 
	fingerprint TEXT, 
	import_ids TEXT, 
	news INTEGER, 
	CONSTRAINT pk_pulls PRIMARY KEY (id)
);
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
INSERT INTO "record_versions" VALUES(1,'failures','0',4,'0',0,'[2]','[[["V-100"],"2021-01-10",null,"SER",null,null,null,null,null,null,"Yearly round","Did not close",false,false]]');
INSERT INTO "record_versions" VALUES(1,'failures','1',4,'1',0,'[3]','[[["V-101"],"2022-02-10",null,"SER",null,null,null,null,null,null,"Yearly round","Did not close",false,false]]');
INSERT INTO "record_versions" VALUES(1,'failures','2',4,'2',0,'[4]','[[["V-102"],"2023-03-10",null,"SER",null,null,null,null,null,null,"Yearly round","Did not close",false,false]]');
INSERT INTO "record_versions" VALUES(1,'failures','3',4,'3',0,'[5]','[[["V-103"],"2021-04-10",null,"SER",null,null,null,null,null,null,"Yearly round","Did not close",false,false]]');
INSERT INTO "record_versions" VALUES(1,'failures','4',4,'4',0,'[6]','[[["V-104"],"2022-05-10",null,"SER",null,null,null,null,null,null,"Yearly round","Did not close",false,false]]');
INSERT INTO "record_versions" VALUES(1,'failures','5',4,'5',0,'[7]','[[["V-105"],"2023-06-10",null,"SER",null,null,null,null,null,null,"Yearly round","Did not close",false,false]]');
INSERT INTO "record_versions" VALUES(1,'tests','t1',5,'T1',0,'[2]','[[["P-201"],"2023-06-01",null,"pass","full",null,null,null,null,[]]]');
CREATE TABLE register (
	site_id INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_register PRIMARY KEY (site_id, kind, "key")
);
INSERT INTO "register" VALUES(1,'groups','v','{"group":"V","equipment_class":"shutdown_valve","lambda_du":0.00003,"beta":0.1,"test_interval_months":12.0}');
INSERT INTO "register" VALUES(1,'groups','p','{"group":"P","equipment_class":"transmitter","lambda_du":1e-6,"beta":0.1,"test_interval_months":12.0}');
INSERT INTO "register" VALUES(1,'equipment','p-201','{"tag":"P-201","group":"P"}');
INSERT INTO "register" VALUES(1,'sifs','s','{"sif":"S","required_sil":1,"subsystems":[{"name":"sensors","voting":"1oo1","channels":[[{"tag":"P-201"}]]}]}');
INSERT INTO "register" VALUES(1,'equipment','v-100','{"tag":"V-100","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v-101','{"tag":"V-101","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v-102','{"tag":"V-102","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v-103','{"tag":"V-103","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v-104','{"tag":"V-104","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v-105','{"tag":"V-105","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v-106','{"tag":"V-106","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
INSERT INTO "register" VALUES(1,'equipment','v-107','{"tag":"V-107","group":"V","interval_changes":[{"previous_months":12.0,"made_on":"2024-02-01","evidence_until":"2024-02-01","months":18.0,"decision":1}]}');
CREATE TABLE register_changes (
	import_id INTEGER NOT NULL, 
	"key" TEXT NOT NULL, 
	"before" TEXT, 
	"after" TEXT NOT NULL, 
	CONSTRAINT pk_register_changes PRIMARY KEY (import_id, "key")
);
INSERT INTO "register_changes" VALUES(1,'v',NULL,'{"group":"V","equipment_class":"shutdown_valve","lambda_du":0.00003,"beta":0.1,"test_interval_months":12.0}');
INSERT INTO "register_changes" VALUES(1,'p',NULL,'{"group":"P","equipment_class":"transmitter","lambda_du":1e-6,"beta":0.1,"test_interval_months":12.0}');
INSERT INTO "register_changes" VALUES(2,'v-100',NULL,'{"tag":"V-100","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v-101',NULL,'{"tag":"V-101","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v-102',NULL,'{"tag":"V-102","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v-103',NULL,'{"tag":"V-103","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v-104',NULL,'{"tag":"V-104","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v-105',NULL,'{"tag":"V-105","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v-106',NULL,'{"tag":"V-106","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'v-107',NULL,'{"tag":"V-107","group":"V"}');
INSERT INTO "register_changes" VALUES(2,'p-201',NULL,'{"tag":"P-201","group":"P"}');
INSERT INTO "register_changes" VALUES(3,'s',NULL,'{"sif":"S","required_sil":1,"subsystems":[{"name":"sensors","voting":"1oo1","channels":[[{"tag":"P-201"}]]}]}');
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
CREATE TABLE repeated_versions (
	import_id INTEGER NOT NULL, 
	part INTEGER NOT NULL, 
	compressed BLOB NOT NULL, 
	CONSTRAINT pk_repeated_versions PRIMARY KEY (import_id, part), 
	CONSTRAINT fk_repeated_versions_import_id FOREIGN KEY(import_id) REFERENCES imports (id)
);
CREATE TABLE reread_items (
	import_id INTEGER NOT NULL, 
	record_key TEXT NOT NULL, 
	items TEXT NOT NULL, 
	CONSTRAINT pk_reread_items PRIMARY KEY (import_id, record_key), 
	CONSTRAINT fk_reread_items_import_id FOREIGN KEY(import_id) REFERENCES imports (id)
);
CREATE TABLE result_sets (
	id INTEGER NOT NULL, 
	site_id INTEGER NOT NULL, 
	digest TEXT NOT NULL, 
	CONSTRAINT pk_result_sets PRIMARY KEY (id), 
	CONSTRAINT fk_result_sets_site_id FOREIGN KEY(site_id) REFERENCES sites (id), 
	CONSTRAINT uq_result_sets_site_id_digest UNIQUE (site_id, digest)
);
INSERT INTO "result_sets" VALUES(1,1,'30be02b7558e670d1917be6c94fac9b180416d99db637a117e7af9992aa9e9fa');
INSERT INTO "result_sets" VALUES(2,1,'b0de828ff227061192ffcb134e0c7c28844b007ad1be5481a09fdb2cf00d8626');
INSERT INTO "result_sets" VALUES(3,1,'4f8ee8ae63e0b00c69932b8fe41e5af0e91e3af2c1592f49edfd2a72268a0dca');
INSERT INTO "result_sets" VALUES(4,1,'d1f79b254e9bb0be49812a83444989e13a6d569c7557ac92e4d533d01fd84c46');
INSERT INTO "result_sets" VALUES(5,1,'93ba3c9526b74cd6b0075d33d2192ca289b6cdd90c8724b01bd72355e1b3c9a4');
INSERT INTO "result_sets" VALUES(6,1,'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855');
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
INSERT INTO "results" VALUES(1,0,'p','consistent','transmitter',9.79270795794619619556e-01,'{"group":"P","description":"","equipment_class":"transmitter","tags":1,"lambda_design":1e-6,"beta_design":0.1,"exposure_hours":26280.0,"credited_hours":21168.0,"du_failures":0,"dd_failures":0,"safe_failures":0,"awaiting_review":0,"ccf_failures":0,"expected_failures":0.026279999999999998,"p_value":1.0,"rate_status":"consistent","lambda_ml":0.0,"lambda_upper_70":0.000045813272615142154,"lambda_upper_90":0.00008761739318851012,"lambda_interval_90":[0.0,0.00011399285668013658],"lambda_bayes":9.743929531901626e-7,"lambda_bayes_70":1.1731426163677904e-6,"prior_conflict":false,"lambda_operational":9.792707957946195e-7,"lambda_operational_70":1.1731426163677904e-6,"beta_observed":null,"beta_operational":0.1,"beta_status":"no_data","extension_blockers":[],"mttr_design_hours":8.0,"mttr_observed_hours":null,"tests":1,"failed_tests":0,"failed_test_share":0.0,"overdue_tags":0,"design_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":1000008.0,"availability":0.9999920000639995},"field_merit":{"diagnostic_coverage":null,"safe_failure_fraction":null,"mtbf_hours":null,"availability":null},"cohorts":[{"design_months":12.0,"current_months":12.0,"tags":1,"proposed_months":null,"blockers":[],"failure_free_months_needed":null,"outlook":"No foreseeable run of quiet months would justify 18 months."}],"doubted_hours":0.0,"recent_rise":false}','{"design":{"group":"P","equipment_class":"transmitter","lambda_du":1e-6,"lambda_du_conservative":2e-6,"beta":0.1,"beta_d":0.1,"test_interval_months":12.0,"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0,"dangerous_modes":["NOO","LOO","HIO","PLU"],"safe_modes":["SPO","SHH","SLL"],"description":"","source":"","partial_test_interval_months":null,"partial_test_coverage":null,"diagnostic_interval_hours":null,"max_test_interval_months":null,"useful_life_years":null,"beta_score":null,"demand_test_coverage":0.0},"covered":[["2021-01-01","2023-12-31"]],"stated":[["2021-01-01","2023-12-31"]],"prior_shape":1.0,"prior_rate_hours":1000000.0,"du_failure_ids":[],"failures_by_mode":{},"failures_by_cause":{},"years":[{"year":2021,"until":"2021-12-31","exposure_hours":8760.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":8760.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2022,"until":"2022-12-31","exposure_hours":8760.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":17520.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2023,"until":"2023-12-31","exposure_hours":8760.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":21168.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null}],"left_out_of_extension":[],"rate_factor_to_miss":23.338485850873482,"timeline":[{"first":"2021-01-01","last":"2023-05-31","exposure_hours":21144.0,"doubted_hours":0.0,"credited_hours":21144.0},{"first":"2023-06-01","last":"2023-06-01","exposure_hours":24.0,"doubted_hours":0.0,"credited_hours":24.0},{"first":"2023-06-02","last":"2023-12-31","exposure_hours":5112.0,"doubted_hours":0.0,"credited_hours":0.0}],"uncounted_failure_ids":[],"makes":[]}');
INSERT INTO "results" VALUES(1,1,'v','below_design','shutdown_valve',0.192130341223486,'{"group":"V","description":"","equipment_class":"shutdown_valve","tags":8,"lambda_design":0.00003,"beta_design":0.1,"exposure_hours":210240.0,"credited_hours":140160.0,"du_failures":0,"dd_failures":0,"safe_failures":0,"awaiting_review":0,"ccf_failures":0,"expected_failures":6.3072,"p_value":1.0,"rate_status":"below_design","lambda_ml":0.0,"lambda_upper_70":5.726659076892769e-6,"lambda_upper_90":0.000010952174148563765,"lambda_interval_90":[0.0,0.000014249107085017073],"lambda_bayes":4.105539741624699e-6,"lambda_bayes_70":4.942958195995467e-6,"prior_conflict":false,"lambda_operational":5.76391023670458e-6,"lambda_operational_70":5.76391023670458e-6,"beta_observed":null,"beta_operational":0.1,"beta_status":"no_data","extension_blockers":[],"mttr_design_hours":8.0,"mttr_observed_hours":null,"tests":0,"failed_tests":0,"failed_test_share":null,"overdue_tags":0,"design_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":33341.333333333336,"availability":0.9997600575861794},"field_merit":{"diagnostic_coverage":null,"safe_failure_fraction":null,"mtbf_hours":null,"availability":null},"cohorts":[{"design_months":12.0,"current_months":12.0,"tags":8,"proposed_months":18.0,"blockers":[],"failure_free_months_needed":null,"outlook":"May be extended to 18 months."}],"doubted_hours":0.0,"recent_rise":false}','{"design":{"group":"V","equipment_class":"shutdown_valve","lambda_du":0.00003,"lambda_du_conservative":0.00006,"beta":0.1,"beta_d":0.1,"test_interval_months":12.0,"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0,"dangerous_modes":["FTC","DOP","LCP"],"safe_modes":["SPO","FTO"],"description":"","source":"","partial_test_interval_months":null,"partial_test_coverage":null,"diagnostic_interval_hours":null,"max_test_interval_months":null,"useful_life_years":null,"beta_score":null,"demand_test_coverage":0.0},"covered":[["2021-01-01","2023-12-31"]],"stated":[["2021-01-01","2023-12-31"]],"prior_shape":1.0,"prior_rate_hours":33333.333333333336,"du_failure_ids":[],"failures_by_mode":{},"failures_by_cause":{},"years":[{"year":2021,"until":"2021-12-31","exposure_hours":70080.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":70080.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2022,"until":"2022-12-31","exposure_hours":70080.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":140160.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2023,"until":"2023-12-31","exposure_hours":70080.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":140160.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null}],"left_out_of_extension":[],"rate_factor_to_miss":null,"timeline":[{"first":"2021-01-01","last":"2022-12-31","exposure_hours":140160.0,"doubted_hours":0.0,"credited_hours":140160.0},{"first":"2023-01-01","last":"2023-05-31","exposure_hours":28992.0,"doubted_hours":0.0,"credited_hours":0.0},{"first":"2023-06-01","last":"2023-12-31","exposure_hours":41088.0,"doubted_hours":0.0,"credited_hours":0.0}],"uncounted_failure_ids":[],"makes":[]}');
INSERT INTO "results" VALUES(2,0,'s','meets','low',4.28476811387733316771e-02,'{"sif":"S","description":"","required_sil":1,"demand_mode":"low","method":"exact","target":0.1,"pfd_design":0.004375203390456351,"pfd_operational":0.004284768113877333,"pfd_operational_70":0.005130144965987049,"pfd_as_tested":0.0025183711303567845,"pfh_design":null,"pfh_operational":null,"pfh_operational_70":null,"pfh_as_tested":null,"achieved_sil":2,"status":"meets","risk_reduction_factor":233.38485850873482,"subsystems":[{"subsystem":"sensors","voting":"1oo1","value":0.004284768113877333,"share":1.0,"method":"exact","fault_tolerance":0}],"fault_tolerance":0,"required_fault_tolerance":0,"spurious_trips_per_year_predicted":0.0,"spurious_trips_per_year":null,"spurious_trips":0,"demands":0,"demands_per_year":null,"design_demands_per_year":null,"notes":[],"status_reasons":[]}','{"design":{"sif":"S","required_sil":1,"subsystems":[{"name":"sensors","voting":"1oo1","channels":[[{"tag":"P-201"}]]}],"description":"","demand_mode":"low","method":"exact"},"tags":[["P-201","P",12.0,12.0,0.0]]}');
INSERT INTO "results" VALUES(3,0,'v','below_design','lambda_du',0.192130341223486,'{"subject_type":"group","subject":"V","benchmark":"lambda_du","design":0.00003,"observed":0.0,"operational":5.76391023670458e-6,"ratio":0.192130341223486,"status":"below_design","awaiting_review":0,"doubted_hours":0.0}',NULL);
INSERT INTO "results" VALUES(4,0,'v','open','extend_interval',323.0,'{"id":1,"revision":1,"state":"open","first_seen":"2024-02-01","kind":"extend_interval","subject_type":"group","subject":"V","severity":"low","message":"V has 0 DU failures where its design expects 6.3: you may test 8 tags every 18 months instead of 12. Note that the testing is unverified, since test records do not cover the last interval.","evidence":{"du_failures":0,"awaiting_review":0,"expected_failures":6.3072,"exposure_hours":210240.0,"doubted_hours":0.0,"lambda_design":0.00003,"lambda_operational":5.76391023670458e-6,"failure_ids":[],"credited_hours":140160.0,"lambda_credited_upper_90":0.000016428261222845647,"lambda_operational_70":5.76391023670458e-6,"testing_verified":false,"waits_for":[],"left_out":{},"tests_a_year":-2.666667,"sifs":[]},"changes":[{"group":"V","tags":["V-100","V-101","V-102","V-103","V-104","V-105","V-106","V-107"],"current_months":12.0,"proposed_months":18.0}],"acknowledged_until":null,"owner":null,"action_due":null}','"extend_interval\tgroup\tv\t"');
INSERT INTO "results" VALUES(5,0,'p','consistent','transmitter',9.79270795794619619556e-01,'{"group":"P","description":"","equipment_class":"transmitter","tags":1,"lambda_design":1e-6,"beta_design":0.1,"exposure_hours":26280.0,"credited_hours":21168.0,"du_failures":0,"dd_failures":0,"safe_failures":0,"awaiting_review":0,"ccf_failures":0,"expected_failures":0.026279999999999998,"p_value":1.0,"rate_status":"consistent","lambda_ml":0.0,"lambda_upper_70":0.000045813272615142154,"lambda_upper_90":0.00008761739318851012,"lambda_interval_90":[0.0,0.00011399285668013658],"lambda_bayes":9.743929531901626e-7,"lambda_bayes_70":1.1731426163677904e-6,"prior_conflict":false,"lambda_operational":9.792707957946195e-7,"lambda_operational_70":1.1731426163677904e-6,"beta_observed":null,"beta_operational":0.1,"beta_status":"no_data","extension_blockers":[],"mttr_design_hours":8.0,"mttr_observed_hours":null,"tests":1,"failed_tests":0,"failed_test_share":0.0,"overdue_tags":0,"design_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":1000008.0,"availability":0.9999920000639995},"field_merit":{"diagnostic_coverage":null,"safe_failure_fraction":null,"mtbf_hours":null,"availability":null},"cohorts":[{"design_months":12.0,"current_months":12.0,"tags":1,"proposed_months":null,"blockers":[],"failure_free_months_needed":null,"outlook":"No foreseeable run of quiet months would justify 18 months."}],"doubted_hours":0.0,"recent_rise":false}','{"design":{"group":"P","equipment_class":"transmitter","lambda_du":1e-6,"lambda_du_conservative":2e-6,"beta":0.1,"beta_d":0.1,"test_interval_months":12.0,"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0,"dangerous_modes":["NOO","LOO","HIO","PLU"],"safe_modes":["SPO","SHH","SLL"],"description":"","source":"","partial_test_interval_months":null,"partial_test_coverage":null,"diagnostic_interval_hours":null,"max_test_interval_months":null,"useful_life_years":null,"beta_score":null,"demand_test_coverage":0.0},"covered":[["2021-01-01","2023-12-31"]],"stated":[["2021-01-01","2023-12-31"]],"prior_shape":1.0,"prior_rate_hours":1000000.0,"du_failure_ids":[],"failures_by_mode":{},"failures_by_cause":{},"years":[{"year":2021,"until":"2021-12-31","exposure_hours":8760.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":8760.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2022,"until":"2022-12-31","exposure_hours":8760.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":17520.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2023,"until":"2023-12-31","exposure_hours":8760.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":21168.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null}],"left_out_of_extension":[],"rate_factor_to_miss":23.338485850873482,"timeline":[{"first":"2021-01-01","last":"2023-05-31","exposure_hours":21144.0,"doubted_hours":0.0,"credited_hours":21144.0},{"first":"2023-06-01","last":"2023-06-01","exposure_hours":24.0,"doubted_hours":0.0,"credited_hours":24.0},{"first":"2023-06-02","last":"2023-12-31","exposure_hours":5112.0,"doubted_hours":0.0,"credited_hours":0.0}],"uncounted_failure_ids":[],"makes":[]}');
INSERT INTO "results" VALUES(5,1,'v','below_design','shutdown_valve',0.192130341223486,'{"group":"V","description":"","equipment_class":"shutdown_valve","tags":8,"lambda_design":0.00003,"beta_design":0.1,"exposure_hours":210240.0,"credited_hours":140160.0,"du_failures":0,"dd_failures":0,"safe_failures":0,"awaiting_review":0,"ccf_failures":0,"expected_failures":6.3072,"p_value":1.0,"rate_status":"below_design","lambda_ml":0.0,"lambda_upper_70":5.726659076892769e-6,"lambda_upper_90":0.000010952174148563765,"lambda_interval_90":[0.0,0.000014249107085017073],"lambda_bayes":4.105539741624699e-6,"lambda_bayes_70":4.942958195995467e-6,"prior_conflict":false,"lambda_operational":5.76391023670458e-6,"lambda_operational_70":5.76391023670458e-6,"beta_observed":null,"beta_operational":0.1,"beta_status":"no_data","extension_blockers":["recently_extended"],"mttr_design_hours":8.0,"mttr_observed_hours":null,"tests":0,"failed_tests":0,"failed_test_share":null,"overdue_tags":0,"design_merit":{"diagnostic_coverage":0.0,"safe_failure_fraction":0.0,"mtbf_hours":33341.333333333336,"availability":0.9997600575861794},"field_merit":{"diagnostic_coverage":null,"safe_failure_fraction":null,"mtbf_hours":null,"availability":null},"cohorts":[{"design_months":12.0,"current_months":18.0,"tags":8,"proposed_months":null,"blockers":["recently_extended"],"failure_free_months_needed":6,"outlook":"6 more failure-free months would justify 24 months. Besides, the last extension has not run for a whole interval."}],"doubted_hours":0.0,"recent_rise":false}','{"design":{"group":"V","equipment_class":"shutdown_valve","lambda_du":0.00003,"lambda_du_conservative":0.00006,"beta":0.1,"beta_d":0.1,"test_interval_months":12.0,"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0,"dangerous_modes":["FTC","DOP","LCP"],"safe_modes":["SPO","FTO"],"description":"","source":"","partial_test_interval_months":null,"partial_test_coverage":null,"diagnostic_interval_hours":null,"max_test_interval_months":null,"useful_life_years":null,"beta_score":null,"demand_test_coverage":0.0},"covered":[["2021-01-01","2023-12-31"]],"stated":[["2021-01-01","2023-12-31"]],"prior_shape":1.0,"prior_rate_hours":33333.333333333336,"du_failure_ids":[],"failures_by_mode":{},"failures_by_cause":{},"years":[{"year":2021,"until":"2021-12-31","exposure_hours":70080.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":70080.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2022,"until":"2022-12-31","exposure_hours":70080.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":140160.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null},{"year":2023,"until":"2023-12-31","exposure_hours":70080.0,"du_failures":0,"lambda_ml":0.0,"total_credited_hours":140160.0,"total_awaiting_review":0,"total_ccf_failures":0,"total_doubted_hours":0.0,"total_doubted_du_failures":0,"total_doubted_awaiting_review":0,"lambda_recent":null,"lambda_recent_70":null}],"left_out_of_extension":[],"rate_factor_to_miss":null,"timeline":[{"first":"2021-01-01","last":"2022-12-31","exposure_hours":140160.0,"doubted_hours":0.0,"credited_hours":140160.0},{"first":"2023-01-01","last":"2023-05-31","exposure_hours":28992.0,"doubted_hours":0.0,"credited_hours":0.0},{"first":"2023-06-01","last":"2023-12-31","exposure_hours":41088.0,"doubted_hours":0.0,"credited_hours":0.0}],"uncounted_failure_ids":[],"makes":[]}');
CREATE TABLE review_batches (
	id INTEGER NOT NULL, 
	site_id INTEGER NOT NULL, 
	made_at TEXT NOT NULL, 
	author TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	records INTEGER NOT NULL, 
	classes TEXT NOT NULL, 
	changes TEXT NOT NULL, 
	undone_at TEXT, 
	CONSTRAINT pk_review_batches PRIMARY KEY (id), 
	CONSTRAINT fk_review_batches_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
CREATE TABLE reviews (
	site_id INTEGER NOT NULL, 
	record_key TEXT NOT NULL, 
	tag_key TEXT NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_reviews PRIMARY KEY (site_id, record_key, tag_key), 
	CONSTRAINT fk_reviews_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
CREATE TABLE rules (
	id INTEGER NOT NULL, 
	site_id INTEGER NOT NULL, 
	text TEXT NOT NULL, 
	groups TEXT NOT NULL, 
	failure_class TEXT NOT NULL, 
	author TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	made_at TEXT NOT NULL, 
	withdrawn_at TEXT, 
	since INTEGER NOT NULL, 
	until INTEGER, 
	CONSTRAINT pk_rules PRIMARY KEY (id), 
	CONSTRAINT fk_rules_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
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
	flags_set INTEGER NOT NULL, scorecard TEXT DEFAULT '[]' NOT NULL, 
	CONSTRAINT pk_runs PRIMARY KEY (id), 
	CONSTRAINT fk_runs_deviations_set FOREIGN KEY(deviations_set) REFERENCES result_sets (id), 
	CONSTRAINT fk_runs_flags_set FOREIGN KEY(flags_set) REFERENCES result_sets (id), 
	CONSTRAINT fk_runs_groups_set FOREIGN KEY(groups_set) REFERENCES result_sets (id), 
	CONSTRAINT fk_runs_sifs_set FOREIGN KEY(sifs_set) REFERENCES result_sets (id), 
	CONSTRAINT fk_runs_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
INSERT INTO "runs" VALUES(1,1,'2024-02-01','2024-02-01T09:00:01Z','engineer','0.2.0','{"evidence":{"window_years":0.0,"provisional_gap_days":180,"stale_after_days":180},"doubts":{"chance":0.0001,"stretch_records":20,"stretch_days":90,"campaign_days":400,"gap_factor":3.0,"areas_chance":0.005,"group_expected_failures":5.0,"row_limits":[500,1000,5000,10000,65535,1048575]},"rates":{"conservative_factor":2.0,"confidence":0.7,"high_confidence":0.9,"significance":0.05,"conflict_failures":2,"beta_prior_failures":20.0,"recent_intervals":[1,2,3],"recent_least_months":12.0,"recent_failures":3,"recent_chance":0.005},"watch":{"ccf_window_days":14,"match_window_days":14,"trend_failures":4,"trend_statistic":2.58,"repeat_failures":2,"mttr_repairs":3,"overdue_factor":1.25,"low_demand_per_year":1.0,"optimistic_share":0.1,"worse_factor":1.25,"tags_per_flag":5,"unmatched_records":5,"clearly_gone_factor":2.0,"acknowledge_days":90,"acknowledge_critical_days":7,"usual_rate_per_year":{"transmitter":0.003,"switch":0.003,"detector":0.003,"shutdown_valve":0.02,"blowdown_valve":0.02,"relief_valve":0.02,"deluge_valve":0.02,"final_element":0.005}},"intervals":{"ladder_months":[1.0,3.0,6.0,9.0,12.0,18.0,24.0,36.0,48.0,60.0,72.0],"shorten_failures":2,"step_factor":2.0,"history_intervals":2.0,"overdue_share":0.1},"due":{"soon_days":30,"longest_stretch":1.5,"on_time_factor":1.1,"trend_values":[3,10]},"design":{"linear_limit":0.2,"pds_factors":"pds_2013","binomial_p":0.5,"binomial_lethal_share":0.0,"reported_factor":1.5,"beta_by_score":[[35.0,0.1],[65.0,0.05],[85.0,0.02],[1000.0,0.01]],"fault_tolerance_low_demand":[0,0,1,2],"fault_tolerance_high_demand":[0,1,1,2],"group_defaults":{"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0.0}},"ccf_factors":{"pds_2013":{"1oo2":1.0,"1oo3":0.5,"2oo3":2.0,"1oo4":0.3,"2oo4":1.1,"3oo4":2.8,"1oo5":0.2,"2oo5":0.8,"3oo5":1.6,"4oo5":3.6,"1oo6":0.15,"2oo6":0.6,"3oo6":1.2,"4oo6":1.9,"5oo6":4.5},"pds_2006":{"1oo2":1.0,"1oo3":0.3,"2oo3":2.4,"1oo4":0.15,"2oo4":0.75,"3oo4":4.0,"1oo5":0.08,"2oo5":0.45,"3oo5":1.2,"4oo5":6.0},"iec61508":{"1oo2":1.0,"1oo3":0.5,"2oo3":1.5,"1oo4":0.3,"2oo4":0.6,"3oo4":1.75}},"classification":{"always_dangerous":["FTF","BRD"],"minor":["SER","STD","ELP","ELU","NOI","VIB"],"hidden_from_diagnostics":["FTC","FTO","DOP","LCP"],"classes":{"shutdown_valve":{"dangerous":["FTC","DOP","LCP"],"safe":["SPO","FTO"]},"blowdown_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"relief_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"deluge_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"final_element":{"dangerous":["FTC","FTO","DOP"],"safe":["SPO"]},"transmitter":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"switch":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"detector":{"dangerous":["NOO","LOO","VLO"],"safe":["SPO","SHH","SLL","HIO"]},"logic_solver":{"dangerous":["NOO","LOO","HIO"],"safe":["SPO"]}}},"codes":{"failure_mode":{"FTC":["fail to close","failure to close","failed to close","fails to close","fail to close on demand","failure to close on demand","schließt nicht","falha ao fechar","falha em fechar","falha no fechamento"],"FTO":["fail to open","failure to open","failed to open","fails to open","fail to open on demand","failure to open on demand","öffnet nicht","falha ao abrir","falha em abrir","falha na abertura"],"FTF":["fail to function","failure to function","failed to function","fails to function","fail to function on demand","failure to function on demand","keine Funktion","falha em funcionar"],"BRD":["breakdown"],"DOP":["delayed operation","verzögerte Funktion","operação atrasada"],"LCP":["leak in closed position","leakage in closed position","valve leakage in closed position"],"PLU":["plugged","plugged/choked","choked"],"NOO":["no output","kein Ausgangssignal","sem saída"],"LOO":["low output"],"VLO":["very low output"],"HIO":["high output"],"ERO":["erratic output"],"AIR":["abnormal reading","abnormal instrument reading"],"SPO":["spurious operation","Fehlauslösung","operação espúria"],"SHH":["spurious high alarm","spurious high level alarm","spurious high alarm level","spurious high level alarm signal"],"SLL":["spurious low alarm","spurious low level alarm","spurious low alarm level","spurious low level alarm signal"],"SER":["minor problem","minor in-service problem","minor in-service problems"],"STD":["structural deficiency"],"ELP":["external leak of process medium","external leakage - process medium"],"ELU":["external leak of utility medium","external leakage - utility medium"],"INL":["internal leak","internal leakage"],"PDE":["parameter deviation"],"NOI":["noise"],"VIB":["vibration"],"OTH":["other"],"UNK":["unknown"]},"detection_method":{"test":["functional testing","functional test","function test","proof test","proof testing","testing","pressure testing","periodic test"],"demand":["on demand","real demand"],"diagnostic":["continuous condition monitoring","continuous monitoring","self-test","automatic self-test","diagnostics"],"inspection":["periodic condition monitoring","periodic monitoring"],"maintenance":["periodic maintenance","preventive maintenance","corrective maintenance"],"observation":["casual observation","production interference"],"other":["other methods"]},"impact":{"critical":["critical failure"],"degraded":["degraded failure"],"incipient":["incipient failure"],"none":["no impact","no failure"]},"failure_class":{"DU":["dangerous undetected"],"DD":["dangerous detected"],"S":["safe","SU","SD","safe undetected","safe detected"],"NA":["not applicable","no effect","no part"],"review":[],"cancelled":["canceled"]},"status":{"open":["in progress","outstanding","offen","in Arbeit","aberto","aberta","pendente","åpen"],"closed":["complete","completed","done","abgeschlossen","erledigt","encerrado","encerrada","lukket"],"cancelled":["canceled","deleted","flagged for deletion"]},"result":{"pass":["passed","ok","success","successful"],"fail":["failed","failure","not ok","nok"],"not_done":["not performed","not tested","not carried out","postponed","deferred","skipped"]},"test_kind":{"full":["proof test","full test","full stroke"],"partial":["partial test","partial stroke","partial stroke test","PST"]},"demand_kind":{"real":["real demand","process demand"],"spurious":["spurious trip","false"]}},"detection_numberings":{"ten":["maintenance","test","inspection","inspection","diagnostic","observation","observation","maintenance","demand","other"],"eleven":["maintenance","test","inspection","inspection","test","diagnostic","observation","observation","maintenance","demand","other"]},"phrases":{"denials":["no/not/never/without (longer/sign/signs/evidence) (of)","kein/keine/keinen/nicht/ohne (mehr)","ikke/ingen/uten (lenger)","geen/niet/zonder (meer)","pas/aucun/aucune/sans/non (de/d)","sin/ningun/ninguna","no/nao esta/estaba/estava/hay/ha","nao/sem/nenhum/nenhuma","check/test/inspect/look ... for (any/sign/signs/evidence) (of)","door/lid/cover does/did/will/would/wo","sticker/label/tur/tuer/schranktur/schranktuer/deckel/deur/kastdeur/deksel"],"tasks":["check/test/inspect/verify/look ... whether","check/test/verify that","ensure/prevent/avoid/if","in case","prufen/pruefen/kontrollieren ob/auf/dass","ob/falls/sicherstellen","sjekk/sjekke/kontroller/kontrollere/verifiser om/at/for","hvis","controleer/controleren of/op/dat","indien","verifier/controler si/que/qu","comprobar/verificar/revisar si/se/que"],"negations":["no","not","non","none","never","without","nok","unable","kein","keine","keinen","nicht","nie","ohne","ikke","ikkje","ingen","aldri","uten","geen","niet","nooit","zonder","ne","pas","aucun","aucune","jamais","sans","sin","nunca","ningun","ninguna","nao","sem","nenhum","nenhuma"],"units":["s","sec","secs","sek","seg","second","seconds","sekunden","sekunder","ms","min","mins","minutes","h","hr","hrs","hour","hours","std","bar","barg","bara","mbar","psi","psig","pa","kpa","mpa","ma","v","mv","vdc","volt","volts","amp","amps","ohm","hz","rpm","ppm","lel","pct","percent","deg","degc","mm","cm","m","kg","l","ml","lpm","scfm","nm","bubbles","drops"],"measures":["fail","pass","err","fall","falh","feil","fehl","press","druck","trykk","druk","travel","level","temp","flow","curr","volt","test","alarm","measur","read","value","time","limit","rate","set","found","left","deviat","drift","offset","error","result","clos","open","strok","trip","pop","lift","leak","show","indicat","respon","mess","gemess","wert","zeit","laufzeit","schliess","offn","oeffn","grenz","abweich","zeigt","malt","maling","verdi","tid","gangtid","steng","lukk","apn","viser","avvik","meet","gemeten","waarde","tijd","sluit","mesur","valeur","ferm","ouv","medi","valor","tiempo","lectura","leitura","cierr","fech","abr"],"modes":{"FTC":{"en":["not/never (fully/completely/properly/always) close/closing/shut/shutting","not fully/completely closed","fail*/unable/refus* to (fully/completely) close/shut","stuck/seized/jammed/frozen/stay*/remain* (in) (the) (half/partly/partially/fully) open","only (partly/partially/half) closed/closes","no closure","ftc"],"de":["schliesst/schloss/schliessen ... nicht","nicht (vollstandig/vollstaendig/ganz) schliessen/zugefahren","nicht vollstandig/vollstaendig/ganz geschlossen","hat/hatte ... nicht geschlossen","fahrt/faehrt/fuhr/geht/ging ... nicht (ganz) zu","bleibt/blieb/klemmt/hangt/haengt ... offen*"],"no":["stenger/stengte/lukker/lukket ... ikke","ikke (helt) stenge/lukke/stenger/lukker/stengte","gar/gikk/gaar ikke til stengt/lukket","gar/gikk ikke (helt) igjen","star/sto/stod/henger/hang/sitter/satt (fast) (i) apen"],"nl":["sluit/sloot/sluiten ... niet","niet (volledig/helemaal) sluiten/dichtgegaan/dichtgelopen","gaat/ging/loopt/liep ... niet (volledig/helemaal) dicht","is/was ... niet (volledig/helemaal) gesloten/dicht","blijft/bleef open*"],"fr":["ne/n (se/s) (est/a/peut) ferm* pas/plus","ferme pas","ne/n (se/s) est/a/peut pas (pu) (se) ferm*","bloqu*/coinc*/rest* (en) (position) ouvert*","non/refus/defaut/echec (de) (la) fermeture"],"es":["no (se) (ha/pudo/puede) cierra/cerro/cerrar/cerraba/cerrado","fall* al/de/en (el) cierre/cerrar","atasc*/trabad*/bloquead*/qued* (en) (posicion) abiert*"],"pt":["nao (se/esta/consegue) fecha/fechou/fechar/fechando","falh* ao/no/de/em fech*","travad*/travou/emperrad*/pres*/ficou/permanec*/manteve (na) (posicao) abert*"]},"FTO":{"en":["not/never (fully/completely/properly/always) open/opening/lift/lifting/pop","fail*/unable/refus* to (fully/completely) open/lift/pop","stuck/seized/jammed/frozen/stay*/remain* (in) (the) (fully) closed/shut","pop*/lift*/open* (too) high/above"],"de":["offnet/oeffnet/offnete/oeffnete ... nicht","offnet/oeffnet/offnete/oeffnete erst","nicht (vollstandig/vollstaendig/ganz) offnen/oeffnen/geoffnet/geoeffnet/aufgefahren","fahrt/faehrt/fuhr/geht/ging ... nicht (ganz) auf","bleibt/blieb/klemmt/hangt/haengt (in) geschlossen*"],"no":["apner/apnet/aapner/aapnet ... ikke","ikke (helt) apne/apner/apnet","star/sto/stod/henger/hang/sitter/satt (fast) (i) stengt/lukket"],"nl":["opent/opende ... niet","niet (volledig/helemaal) openen/opengegaan","gaat/ging/loopt/liep ... niet (volledig/helemaal) open","is/was ... niet (volledig/helemaal) geopend","blijft/bleef dicht/gesloten"],"fr":["ne/n (se/s) ouvr* pas/plus","ne/n (se/s) est/a/peut pas (pu) (s) ouvert*/ouvrir","bloqu*/coinc*/rest* (en) (position) ferme/fermee","non/refus/defaut/echec (d/de) (l) ouverture","coll* sur/au (son/le) siege"],"es":["no (se) (ha/pudo/puede) abre/abrio/abrir/abria/abierto","fall* al/de/en (la) apertura/abrir","pegad* al/en (el) asiento","atasc*/trabad*/bloquead*/qued* (en) (posicion) cerrad*"],"pt":["nao (se/esta/consegue) abre/abriu/abrir/abrindo","falh* ao/na/de/em abrir/abertura","travad*/travou/emperrad*/pres*/ficou (na) (posicao) fechad*"]},"FTF":{"en":["test/pst (result) (has/was) fail/failed/fails/unsuccessful","test/pst (was) not ok/passed","failed/fails (at/in/on/during) (the/its) (proof/function/functional/stroke/trip/annual/yearly/periodic/leak/bump) test","failed/fails on demand","not/never trip/tripping/operate/respond/responding/react/reacting/activate/actuate/move/moving/stroke/function/functioning/work/working","fail*/unable to trip/operate/respond/react/activate/actuate/move/stroke/function/shutdown","no response/reaction/movement","stuck/seized/jammed/sticking/inoperable/inoperative"],"de":["test/prufung/pruefung/funktionstest/funktionsprufung/funktionspruefung ... fehlgeschlagen","nicht bestanden/ausgelost/ausgeloest/angesprochen/reagiert/funktioniert","funktioniert/funktionierte/reagiert/reagierte/schaltet/schaltete/bewegt ... nicht","lost/loest/loste/loeste ... nicht aus","keine/ohne funktion/reaktion","nicht in (die) sicherheitsstellung","test/prufung/pruefung n i o","klemmt/klemmte/festgefressen/festgesessen/verklemmt"],"no":["test/testen/funksjonstest (har) feilet","feilet (i/pa/ved/under) test/testen/funksjonstest","ikke bestatt","virker/virket/fungerer/fungerte/reagerer/reagerte/tripper/trippet/beveger/loser/loste ... ikke","ingen respons/reaksjon","sitter/satt/star/sto/henger fast"],"nl":["test/functietest (is) mislukt/gefaald/afgekeurd","werkt/werkte/reageert/reageerde/tript/tripte/schakelt/beweegt/functioneert ... niet","geen reactie/respons","zit/zat vast","vastgelopen/klemt"],"fr":["test/essai (a/est/en) echoue/echec","echec (du/de/au/a) (l) test/essai","test/essai non conforme/concluant","ne/n (se/s) fonctionne/declenche/repond/reagit/bouge/manoeuvre pas/plus","ne/n (se/s) a/est pas fonctionne/declenche*/repondu/reagi","pas/aucune (de) reponse/reaction","gripp*/coince/coincee"],"es":["prueba/test (ha) fallida/fallido/fallo/fallado","fall* (en/durante) (la) prueba","prueba no satisfactoria/superada","no (se) funciona/funciono/actua/actuo/dispara/disparo/responde/respondio/opera/opero/mueve","sin respuesta","atascad*/agarrotad*/trabad*"],"pt":["teste (foi) falhou/reprovado","falh*/reprovad* (no/durante) (o) teste","nao (se) funciona/funcionou/atua/atuou/responde/respondeu/opera/operou/aciona/acionou/move","sem resposta","travad*/emperrad*/inoperante"]},"DOP":{"en":["clos*/open*/strok*/operat*/respond* (too/very) slow/slowly/late","slow (to/in) clos*/open*/strok*/operat*/respon*","closing/opening/stroke/stroking/travel time ... exceed*/long/above/over","too slow","sluggish"],"de":["zu langsam","schliesszeit/offnungszeit/oeffnungszeit/laufzeit/stellzeit ... lang/uberschritten/ueberschritten","schwergangig/schwergaengig"],"no":["stenger/stengte/lukker/lukket/apner/apnet/gar (for) tregt/sakte/sent","lang gangtid/stengetid/lukketid/apningstid","treg"],"nl":["te traag/langzaam","sluittijd/looptijd/openingstijd ... lang/overschreden"],"fr":["trop lent*","fermeture/ouverture/manoeuvre lente","temps de/d fermeture/ouverture/manoeuvre ... long/depasse"],"es":["cierra/cerro/cierre/abre/abrio/apertura (muy/demasiado) lent*","tiempo de cierre/apertura ... exced*/excesivo/largo"],"pt":["fecha/fechou/fechamento/abre/abriu/abertura (muito) lent*","tempo de fechamento/abertura ... exced*/alto/elevado/acima"]},"LCP":{"en":["leak* (in/when/while) (the) closed/shut","leak* through/past/across","seat leak*","valve (is) passing","not seal/sealing"],"de":["undicht im sitz/abschluss/durchgang","im sitz undicht","sitzleckage","innere leckage/undichtigkeit","schliesst nicht dicht"],"no":["lekker/lekkasje (i/ved) stengt/lukket","lekker/lekkasje gjennom","tetter/tettet ikke","setelekkasje","intern/innvendig lekkasje"],"nl":["lekt/lekte door","doorlekkage/zittinglekkage","lek* in gesloten"],"fr":["fuit/fuite/fuyarde en position fermee","fuite au siege","vanne passante"],"es":["fuga en/por (el/posicion) asiento/cerrada","no sella","pasa en posicion cerrada"],"pt":["dando passagem","vazamento na/pela/em (posicao) sede/fechada","nao veda/vedou"]},"PLU":{"en":["plugged/clogged/choked","line/lines/tapping/port/inlet/outlet/nozzle/nozzles (is/was/partly/partially) blocked","blocked impulse/line/tapping/port/inlet/outlet/nozzle/nozzles"],"de":["verstopft/zugesetzt"],"no":["tilstoppet/tilstopping","tett impulslinje/impulsror"],"nl":["verstopt"],"fr":["bouchee/bouchees/colmat*/obstrue*","prise/ligne/tube ... bouche"],"es":["obstruid*/taponad*"],"pt":["entupid*"]},"NOO":{"en":["no output/signal/reading","not (respond/react) to (test) gas","not detect/detecting/alarm","fail* to detect/alarm","frozen reading/signal/output/value","reading/signal/output/value (is/was) frozen"],"de":["kein/ohne signal/ausgangssignal/messwert","messwert/signal ... eingefroren"],"no":["ingen/ikke/uten signal/utgangssignal/maling","detekterer/detekterte ikke","gir/ga/gav ikke alarm","frosset verdi/signal/maling"],"nl":["geen signaal/uitgangssignaal/meetwaarde","meting/meetwaarde ... bevroren"],"fr":["pas/aucun/aucune/absence/perte (de) signal/mesure","mesure/valeur figee","ne detecte pas"],"es":["sin/no (hay/da) senal/lectura","no detecta/detecto","lectura/senal congelada"],"pt":["sem sinal/leitura","nao detecta/detectou","leitura/sinal congelad*"]},"LOO":{"en":["read/reads/reading/output/indicates/indicating ... low","low reading/output"],"de":["zeigt/misst ... zu wenig/niedrig","messwert/anzeige ... zu niedrig"],"no":["viser/maler ... for lav*/lite"],"nl":["meet/wijst/geeft ... te laag/weinig"],"fr":["mesure/indique/lecture ... trop bas/basse/faible"],"es":["lectura/indicacion (muy/demasiado) baja","mide/marca/indica (muy/demasiado/de) bajo/menos"],"pt":["leitura/indicacao (muito) baixa"]},"HIO":{"en":["read/reads/reading/output/indicates/indicating ... high","high reading/output"],"de":["zeigt/misst ... zu viel/hoch","messwert/anzeige ... zu hoch"],"no":["viser/maler ... for hoy*/mye"],"nl":["meet/wijst/geeft ... te hoog/veel"],"fr":["mesure/indique/lecture ... trop haut/haute/elevee"],"es":["lectura/indicacion (muy/demasiado) alta","mide/marca/indica (muy/demasiado/de) alto/mas"],"pt":["leitura/indicacao (muito) alta"]}}}}','a6cee1a01eea18afa7c5553286f52734063f00c53154da4945c2956ee04e5a3f','{"groups":2,"tags":9,"sifs":1,"sif_statuses":{"meets":1},"du_failures":0,"flags":1,"covered_until":"2023-12-31","last_import":5,"covered":{"tests":[["2023-06-01","2023-12-31"]],"demands":[],"bypasses":[]},"due_statuses":{"ok":1,"unknown":8}}',5,1,2,3,4,'[{"year":2021,"tests_due":null,"tests_on_time":null,"tests":null,"failed_tests":null,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":0,"expected_failures":2.1111600000000004,"sifs_off_target":null,"awaiting_review":0,"review_age_days":0,"failure_days":365,"test_days":0,"demand_days":0,"bypass_days":0},{"year":2022,"tests_due":null,"tests_on_time":null,"tests":null,"failed_tests":null,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":0,"expected_failures":2.1111600000000004,"sifs_off_target":null,"awaiting_review":0,"review_age_days":0,"failure_days":365,"test_days":0,"demand_days":0,"bypass_days":0},{"year":2023,"tests_due":0,"tests_on_time":0,"tests":1,"failed_tests":0,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":0,"expected_failures":2.111159999999999,"sifs_off_target":null,"awaiting_review":0,"review_age_days":0,"failure_days":365,"test_days":214,"demand_days":0,"bypass_days":0},{"year":2024,"tests_due":null,"tests_on_time":null,"tests":null,"failed_tests":null,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":null,"expected_failures":null,"sifs_off_target":null,"awaiting_review":null,"review_age_days":null,"failure_days":0,"test_days":0,"demand_days":0,"bypass_days":0}]');
INSERT INTO "runs" VALUES(2,1,'2024-02-01','2024-02-01T09:00:02Z','engineer','0.2.0','{"evidence":{"window_years":0.0,"provisional_gap_days":180,"stale_after_days":180},"doubts":{"chance":0.0001,"stretch_records":20,"stretch_days":90,"campaign_days":400,"gap_factor":3.0,"areas_chance":0.005,"group_expected_failures":5.0,"row_limits":[500,1000,5000,10000,65535,1048575]},"rates":{"conservative_factor":2.0,"confidence":0.7,"high_confidence":0.9,"significance":0.05,"conflict_failures":2,"beta_prior_failures":20.0,"recent_intervals":[1,2,3],"recent_least_months":12.0,"recent_failures":3,"recent_chance":0.005},"watch":{"ccf_window_days":14,"match_window_days":14,"trend_failures":4,"trend_statistic":2.58,"repeat_failures":2,"mttr_repairs":3,"overdue_factor":1.25,"low_demand_per_year":1.0,"optimistic_share":0.1,"worse_factor":1.25,"tags_per_flag":5,"unmatched_records":5,"clearly_gone_factor":2.0,"acknowledge_days":90,"acknowledge_critical_days":7,"usual_rate_per_year":{"transmitter":0.003,"switch":0.003,"detector":0.003,"shutdown_valve":0.02,"blowdown_valve":0.02,"relief_valve":0.02,"deluge_valve":0.02,"final_element":0.005}},"intervals":{"ladder_months":[1.0,3.0,6.0,9.0,12.0,18.0,24.0,36.0,48.0,60.0,72.0],"shorten_failures":2,"step_factor":2.0,"history_intervals":2.0,"overdue_share":0.1},"due":{"soon_days":30,"longest_stretch":1.5,"on_time_factor":1.1,"trend_values":[3,10]},"design":{"linear_limit":0.2,"pds_factors":"pds_2013","binomial_p":0.5,"binomial_lethal_share":0.0,"reported_factor":1.5,"beta_by_score":[[35.0,0.1],[65.0,0.05],[85.0,0.02],[1000.0,0.01]],"fault_tolerance_low_demand":[0,0,1,2],"fault_tolerance_high_demand":[0,1,1,2],"group_defaults":{"lambda_dd":0.0,"lambda_s":0.0,"mttr_hours":8.0,"proof_test_coverage":1.0,"fault_tolerance":0.0}},"ccf_factors":{"pds_2013":{"1oo2":1.0,"1oo3":0.5,"2oo3":2.0,"1oo4":0.3,"2oo4":1.1,"3oo4":2.8,"1oo5":0.2,"2oo5":0.8,"3oo5":1.6,"4oo5":3.6,"1oo6":0.15,"2oo6":0.6,"3oo6":1.2,"4oo6":1.9,"5oo6":4.5},"pds_2006":{"1oo2":1.0,"1oo3":0.3,"2oo3":2.4,"1oo4":0.15,"2oo4":0.75,"3oo4":4.0,"1oo5":0.08,"2oo5":0.45,"3oo5":1.2,"4oo5":6.0},"iec61508":{"1oo2":1.0,"1oo3":0.5,"2oo3":1.5,"1oo4":0.3,"2oo4":0.6,"3oo4":1.75}},"classification":{"always_dangerous":["FTF","BRD"],"minor":["SER","STD","ELP","ELU","NOI","VIB"],"hidden_from_diagnostics":["FTC","FTO","DOP","LCP"],"classes":{"shutdown_valve":{"dangerous":["FTC","DOP","LCP"],"safe":["SPO","FTO"]},"blowdown_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"relief_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"deluge_valve":{"dangerous":["FTO","DOP","PLU"],"safe":["SPO","FTC","LCP"]},"final_element":{"dangerous":["FTC","FTO","DOP"],"safe":["SPO"]},"transmitter":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"switch":{"dangerous":["NOO","LOO","HIO","PLU"],"safe":["SPO","SHH","SLL"]},"detector":{"dangerous":["NOO","LOO","VLO"],"safe":["SPO","SHH","SLL","HIO"]},"logic_solver":{"dangerous":["NOO","LOO","HIO"],"safe":["SPO"]}}},"codes":{"failure_mode":{"FTC":["fail to close","failure to close","failed to close","fails to close","fail to close on demand","failure to close on demand","schließt nicht","falha ao fechar","falha em fechar","falha no fechamento"],"FTO":["fail to open","failure to open","failed to open","fails to open","fail to open on demand","failure to open on demand","öffnet nicht","falha ao abrir","falha em abrir","falha na abertura"],"FTF":["fail to function","failure to function","failed to function","fails to function","fail to function on demand","failure to function on demand","keine Funktion","falha em funcionar"],"BRD":["breakdown"],"DOP":["delayed operation","verzögerte Funktion","operação atrasada"],"LCP":["leak in closed position","leakage in closed position","valve leakage in closed position"],"PLU":["plugged","plugged/choked","choked"],"NOO":["no output","kein Ausgangssignal","sem saída"],"LOO":["low output"],"VLO":["very low output"],"HIO":["high output"],"ERO":["erratic output"],"AIR":["abnormal reading","abnormal instrument reading"],"SPO":["spurious operation","Fehlauslösung","operação espúria"],"SHH":["spurious high alarm","spurious high level alarm","spurious high alarm level","spurious high level alarm signal"],"SLL":["spurious low alarm","spurious low level alarm","spurious low alarm level","spurious low level alarm signal"],"SER":["minor problem","minor in-service problem","minor in-service problems"],"STD":["structural deficiency"],"ELP":["external leak of process medium","external leakage - process medium"],"ELU":["external leak of utility medium","external leakage - utility medium"],"INL":["internal leak","internal leakage"],"PDE":["parameter deviation"],"NOI":["noise"],"VIB":["vibration"],"OTH":["other"],"UNK":["unknown"]},"detection_method":{"test":["functional testing","functional test","function test","proof test","proof testing","testing","pressure testing","periodic test"],"demand":["on demand","real demand"],"diagnostic":["continuous condition monitoring","continuous monitoring","self-test","automatic self-test","diagnostics"],"inspection":["periodic condition monitoring","periodic monitoring"],"maintenance":["periodic maintenance","preventive maintenance","corrective maintenance"],"observation":["casual observation","production interference"],"other":["other methods"]},"impact":{"critical":["critical failure"],"degraded":["degraded failure"],"incipient":["incipient failure"],"none":["no impact","no failure"]},"failure_class":{"DU":["dangerous undetected"],"DD":["dangerous detected"],"S":["safe","SU","SD","safe undetected","safe detected"],"NA":["not applicable","no effect","no part"],"review":[],"cancelled":["canceled"]},"status":{"open":["in progress","outstanding","offen","in Arbeit","aberto","aberta","pendente","åpen"],"closed":["complete","completed","done","abgeschlossen","erledigt","encerrado","encerrada","lukket"],"cancelled":["canceled","deleted","flagged for deletion"]},"result":{"pass":["passed","ok","success","successful"],"fail":["failed","failure","not ok","nok"],"not_done":["not performed","not tested","not carried out","postponed","deferred","skipped"]},"test_kind":{"full":["proof test","full test","full stroke"],"partial":["partial test","partial stroke","partial stroke test","PST"]},"demand_kind":{"real":["real demand","process demand"],"spurious":["spurious trip","false"]}},"detection_numberings":{"ten":["maintenance","test","inspection","inspection","diagnostic","observation","observation","maintenance","demand","other"],"eleven":["maintenance","test","inspection","inspection","test","diagnostic","observation","observation","maintenance","demand","other"]},"phrases":{"denials":["no/not/never/without (longer/sign/signs/evidence) (of)","kein/keine/keinen/nicht/ohne (mehr)","ikke/ingen/uten (lenger)","geen/niet/zonder (meer)","pas/aucun/aucune/sans/non (de/d)","sin/ningun/ninguna","no/nao esta/estaba/estava/hay/ha","nao/sem/nenhum/nenhuma","check/test/inspect/look ... for (any/sign/signs/evidence) (of)","door/lid/cover does/did/will/would/wo","sticker/label/tur/tuer/schranktur/schranktuer/deckel/deur/kastdeur/deksel"],"tasks":["check/test/inspect/verify/look ... whether","check/test/verify that","ensure/prevent/avoid/if","in case","prufen/pruefen/kontrollieren ob/auf/dass","ob/falls/sicherstellen","sjekk/sjekke/kontroller/kontrollere/verifiser om/at/for","hvis","controleer/controleren of/op/dat","indien","verifier/controler si/que/qu","comprobar/verificar/revisar si/se/que"],"negations":["no","not","non","none","never","without","nok","unable","kein","keine","keinen","nicht","nie","ohne","ikke","ikkje","ingen","aldri","uten","geen","niet","nooit","zonder","ne","pas","aucun","aucune","jamais","sans","sin","nunca","ningun","ninguna","nao","sem","nenhum","nenhuma"],"units":["s","sec","secs","sek","seg","second","seconds","sekunden","sekunder","ms","min","mins","minutes","h","hr","hrs","hour","hours","std","bar","barg","bara","mbar","psi","psig","pa","kpa","mpa","ma","v","mv","vdc","volt","volts","amp","amps","ohm","hz","rpm","ppm","lel","pct","percent","deg","degc","mm","cm","m","kg","l","ml","lpm","scfm","nm","bubbles","drops"],"measures":["fail","pass","err","fall","falh","feil","fehl","press","druck","trykk","druk","travel","level","temp","flow","curr","volt","test","alarm","measur","read","value","time","limit","rate","set","found","left","deviat","drift","offset","error","result","clos","open","strok","trip","pop","lift","leak","show","indicat","respon","mess","gemess","wert","zeit","laufzeit","schliess","offn","oeffn","grenz","abweich","zeigt","malt","maling","verdi","tid","gangtid","steng","lukk","apn","viser","avvik","meet","gemeten","waarde","tijd","sluit","mesur","valeur","ferm","ouv","medi","valor","tiempo","lectura","leitura","cierr","fech","abr"],"modes":{"FTC":{"en":["not/never (fully/completely/properly/always) close/closing/shut/shutting","not fully/completely closed","fail*/unable/refus* to (fully/completely) close/shut","stuck/seized/jammed/frozen/stay*/remain* (in) (the) (half/partly/partially/fully) open","only (partly/partially/half) closed/closes","no closure","ftc"],"de":["schliesst/schloss/schliessen ... nicht","nicht (vollstandig/vollstaendig/ganz) schliessen/zugefahren","nicht vollstandig/vollstaendig/ganz geschlossen","hat/hatte ... nicht geschlossen","fahrt/faehrt/fuhr/geht/ging ... nicht (ganz) zu","bleibt/blieb/klemmt/hangt/haengt ... offen*"],"no":["stenger/stengte/lukker/lukket ... ikke","ikke (helt) stenge/lukke/stenger/lukker/stengte","gar/gikk/gaar ikke til stengt/lukket","gar/gikk ikke (helt) igjen","star/sto/stod/henger/hang/sitter/satt (fast) (i) apen"],"nl":["sluit/sloot/sluiten ... niet","niet (volledig/helemaal) sluiten/dichtgegaan/dichtgelopen","gaat/ging/loopt/liep ... niet (volledig/helemaal) dicht","is/was ... niet (volledig/helemaal) gesloten/dicht","blijft/bleef open*"],"fr":["ne/n (se/s) (est/a/peut) ferm* pas/plus","ferme pas","ne/n (se/s) est/a/peut pas (pu) (se) ferm*","bloqu*/coinc*/rest* (en) (position) ouvert*","non/refus/defaut/echec (de) (la) fermeture"],"es":["no (se) (ha/pudo/puede) cierra/cerro/cerrar/cerraba/cerrado","fall* al/de/en (el) cierre/cerrar","atasc*/trabad*/bloquead*/qued* (en) (posicion) abiert*"],"pt":["nao (se/esta/consegue) fecha/fechou/fechar/fechando","falh* ao/no/de/em fech*","travad*/travou/emperrad*/pres*/ficou/permanec*/manteve (na) (posicao) abert*"]},"FTO":{"en":["not/never (fully/completely/properly/always) open/opening/lift/lifting/pop","fail*/unable/refus* to (fully/completely) open/lift/pop","stuck/seized/jammed/frozen/stay*/remain* (in) (the) (fully) closed/shut","pop*/lift*/open* (too) high/above"],"de":["offnet/oeffnet/offnete/oeffnete ... nicht","offnet/oeffnet/offnete/oeffnete erst","nicht (vollstandig/vollstaendig/ganz) offnen/oeffnen/geoffnet/geoeffnet/aufgefahren","fahrt/faehrt/fuhr/geht/ging ... nicht (ganz) auf","bleibt/blieb/klemmt/hangt/haengt (in) geschlossen*"],"no":["apner/apnet/aapner/aapnet ... ikke","ikke (helt) apne/apner/apnet","star/sto/stod/henger/hang/sitter/satt (fast) (i) stengt/lukket"],"nl":["opent/opende ... niet","niet (volledig/helemaal) openen/opengegaan","gaat/ging/loopt/liep ... niet (volledig/helemaal) open","is/was ... niet (volledig/helemaal) geopend","blijft/bleef dicht/gesloten"],"fr":["ne/n (se/s) ouvr* pas/plus","ne/n (se/s) est/a/peut pas (pu) (s) ouvert*/ouvrir","bloqu*/coinc*/rest* (en) (position) ferme/fermee","non/refus/defaut/echec (d/de) (l) ouverture","coll* sur/au (son/le) siege"],"es":["no (se) (ha/pudo/puede) abre/abrio/abrir/abria/abierto","fall* al/de/en (la) apertura/abrir","pegad* al/en (el) asiento","atasc*/trabad*/bloquead*/qued* (en) (posicion) cerrad*"],"pt":["nao (se/esta/consegue) abre/abriu/abrir/abrindo","falh* ao/na/de/em abrir/abertura","travad*/travou/emperrad*/pres*/ficou (na) (posicao) fechad*"]},"FTF":{"en":["test/pst (result) (has/was) fail/failed/fails/unsuccessful","test/pst (was) not ok/passed","failed/fails (at/in/on/during) (the/its) (proof/function/functional/stroke/trip/annual/yearly/periodic/leak/bump) test","failed/fails on demand","not/never trip/tripping/operate/respond/responding/react/reacting/activate/actuate/move/moving/stroke/function/functioning/work/working","fail*/unable to trip/operate/respond/react/activate/actuate/move/stroke/function/shutdown","no response/reaction/movement","stuck/seized/jammed/sticking/inoperable/inoperative"],"de":["test/prufung/pruefung/funktionstest/funktionsprufung/funktionspruefung ... fehlgeschlagen","nicht bestanden/ausgelost/ausgeloest/angesprochen/reagiert/funktioniert","funktioniert/funktionierte/reagiert/reagierte/schaltet/schaltete/bewegt ... nicht","lost/loest/loste/loeste ... nicht aus","keine/ohne funktion/reaktion","nicht in (die) sicherheitsstellung","test/prufung/pruefung n i o","klemmt/klemmte/festgefressen/festgesessen/verklemmt"],"no":["test/testen/funksjonstest (har) feilet","feilet (i/pa/ved/under) test/testen/funksjonstest","ikke bestatt","virker/virket/fungerer/fungerte/reagerer/reagerte/tripper/trippet/beveger/loser/loste ... ikke","ingen respons/reaksjon","sitter/satt/star/sto/henger fast"],"nl":["test/functietest (is) mislukt/gefaald/afgekeurd","werkt/werkte/reageert/reageerde/tript/tripte/schakelt/beweegt/functioneert ... niet","geen reactie/respons","zit/zat vast","vastgelopen/klemt"],"fr":["test/essai (a/est/en) echoue/echec","echec (du/de/au/a) (l) test/essai","test/essai non conforme/concluant","ne/n (se/s) fonctionne/declenche/repond/reagit/bouge/manoeuvre pas/plus","ne/n (se/s) a/est pas fonctionne/declenche*/repondu/reagi","pas/aucune (de) reponse/reaction","gripp*/coince/coincee"],"es":["prueba/test (ha) fallida/fallido/fallo/fallado","fall* (en/durante) (la) prueba","prueba no satisfactoria/superada","no (se) funciona/funciono/actua/actuo/dispara/disparo/responde/respondio/opera/opero/mueve","sin respuesta","atascad*/agarrotad*/trabad*"],"pt":["teste (foi) falhou/reprovado","falh*/reprovad* (no/durante) (o) teste","nao (se) funciona/funcionou/atua/atuou/responde/respondeu/opera/operou/aciona/acionou/move","sem resposta","travad*/emperrad*/inoperante"]},"DOP":{"en":["clos*/open*/strok*/operat*/respond* (too/very) slow/slowly/late","slow (to/in) clos*/open*/strok*/operat*/respon*","closing/opening/stroke/stroking/travel time ... exceed*/long/above/over","too slow","sluggish"],"de":["zu langsam","schliesszeit/offnungszeit/oeffnungszeit/laufzeit/stellzeit ... lang/uberschritten/ueberschritten","schwergangig/schwergaengig"],"no":["stenger/stengte/lukker/lukket/apner/apnet/gar (for) tregt/sakte/sent","lang gangtid/stengetid/lukketid/apningstid","treg"],"nl":["te traag/langzaam","sluittijd/looptijd/openingstijd ... lang/overschreden"],"fr":["trop lent*","fermeture/ouverture/manoeuvre lente","temps de/d fermeture/ouverture/manoeuvre ... long/depasse"],"es":["cierra/cerro/cierre/abre/abrio/apertura (muy/demasiado) lent*","tiempo de cierre/apertura ... exced*/excesivo/largo"],"pt":["fecha/fechou/fechamento/abre/abriu/abertura (muito) lent*","tempo de fechamento/abertura ... exced*/alto/elevado/acima"]},"LCP":{"en":["leak* (in/when/while) (the) closed/shut","leak* through/past/across","seat leak*","valve (is) passing","not seal/sealing"],"de":["undicht im sitz/abschluss/durchgang","im sitz undicht","sitzleckage","innere leckage/undichtigkeit","schliesst nicht dicht"],"no":["lekker/lekkasje (i/ved) stengt/lukket","lekker/lekkasje gjennom","tetter/tettet ikke","setelekkasje","intern/innvendig lekkasje"],"nl":["lekt/lekte door","doorlekkage/zittinglekkage","lek* in gesloten"],"fr":["fuit/fuite/fuyarde en position fermee","fuite au siege","vanne passante"],"es":["fuga en/por (el/posicion) asiento/cerrada","no sella","pasa en posicion cerrada"],"pt":["dando passagem","vazamento na/pela/em (posicao) sede/fechada","nao veda/vedou"]},"PLU":{"en":["plugged/clogged/choked","line/lines/tapping/port/inlet/outlet/nozzle/nozzles (is/was/partly/partially) blocked","blocked impulse/line/tapping/port/inlet/outlet/nozzle/nozzles"],"de":["verstopft/zugesetzt"],"no":["tilstoppet/tilstopping","tett impulslinje/impulsror"],"nl":["verstopt"],"fr":["bouchee/bouchees/colmat*/obstrue*","prise/ligne/tube ... bouche"],"es":["obstruid*/taponad*"],"pt":["entupid*"]},"NOO":{"en":["no output/signal/reading","not (respond/react) to (test) gas","not detect/detecting/alarm","fail* to detect/alarm","frozen reading/signal/output/value","reading/signal/output/value (is/was) frozen"],"de":["kein/ohne signal/ausgangssignal/messwert","messwert/signal ... eingefroren"],"no":["ingen/ikke/uten signal/utgangssignal/maling","detekterer/detekterte ikke","gir/ga/gav ikke alarm","frosset verdi/signal/maling"],"nl":["geen signaal/uitgangssignaal/meetwaarde","meting/meetwaarde ... bevroren"],"fr":["pas/aucun/aucune/absence/perte (de) signal/mesure","mesure/valeur figee","ne detecte pas"],"es":["sin/no (hay/da) senal/lectura","no detecta/detecto","lectura/senal congelada"],"pt":["sem sinal/leitura","nao detecta/detectou","leitura/sinal congelad*"]},"LOO":{"en":["read/reads/reading/output/indicates/indicating ... low","low reading/output"],"de":["zeigt/misst ... zu wenig/niedrig","messwert/anzeige ... zu niedrig"],"no":["viser/maler ... for lav*/lite"],"nl":["meet/wijst/geeft ... te laag/weinig"],"fr":["mesure/indique/lecture ... trop bas/basse/faible"],"es":["lectura/indicacion (muy/demasiado) baja","mide/marca/indica (muy/demasiado/de) bajo/menos"],"pt":["leitura/indicacao (muito) baixa"]},"HIO":{"en":["read/reads/reading/output/indicates/indicating ... high","high reading/output"],"de":["zeigt/misst ... zu viel/hoch","messwert/anzeige ... zu hoch"],"no":["viser/maler ... for hoy*/mye"],"nl":["meet/wijst/geeft ... te hoog/veel"],"fr":["mesure/indique/lecture ... trop haut/haute/elevee"],"es":["lectura/indicacion (muy/demasiado) alta","mide/marca/indica (muy/demasiado/de) alto/mas"],"pt":["leitura/indicacao (muito) alta"]}}}}','2a545787ed0b3f391caf3063840fa445acc86bc34c0225cd3ca3931f0b21cd9b','{"groups":2,"tags":9,"sifs":1,"sif_statuses":{"meets":1},"du_failures":0,"flags":0,"covered_until":"2023-12-31","last_import":5,"covered":{"tests":[["2023-06-01","2023-12-31"]],"demands":[],"bypasses":[]},"due_statuses":{"deferred":1,"unknown":8}}',7,5,2,3,6,'[{"year":2021,"tests_due":null,"tests_on_time":null,"tests":null,"failed_tests":null,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":0,"expected_failures":2.1111600000000004,"sifs_off_target":null,"awaiting_review":0,"review_age_days":0,"failure_days":365,"test_days":0,"demand_days":0,"bypass_days":0},{"year":2022,"tests_due":null,"tests_on_time":null,"tests":null,"failed_tests":null,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":0,"expected_failures":2.1111600000000004,"sifs_off_target":null,"awaiting_review":0,"review_age_days":0,"failure_days":365,"test_days":0,"demand_days":0,"bypass_days":0},{"year":2023,"tests_due":0,"tests_on_time":0,"tests":1,"failed_tests":0,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":0,"expected_failures":2.111159999999999,"sifs_off_target":null,"awaiting_review":0,"review_age_days":0,"failure_days":365,"test_days":214,"demand_days":0,"bypass_days":0},{"year":2024,"tests_due":null,"tests_on_time":null,"tests":null,"failed_tests":null,"real_demands":null,"spurious_demands":null,"bypass_hours":null,"du_failures":null,"expected_failures":null,"sifs_off_target":null,"awaiting_review":null,"review_age_days":null,"failure_days":0,"test_days":0,"demand_days":0,"bypass_days":0}]');
CREATE TABLE sessions (
	digest TEXT NOT NULL, 
	name TEXT NOT NULL, 
	groups TEXT NOT NULL, 
	expires_at TEXT NOT NULL, 
	CONSTRAINT pk_sessions PRIMARY KEY (digest)
);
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
INSERT INTO "sites" VALUES(1,'main','main','','2024-02-01T09:00:01Z','6242e3a04a6bbc6b55dbe3acc81d1c296afaaf0c65772aa2e27ab80a652e3c86',0,7,6);
CREATE TABLE source_rows (
	import_id INTEGER NOT NULL, 
	first_line INTEGER NOT NULL, 
	compressed BLOB NOT NULL, 
	CONSTRAINT pk_source_rows PRIMARY KEY (import_id, first_line), 
	CONSTRAINT fk_source_rows_import_id FOREIGN KEY(import_id) REFERENCES imports (id)
);
INSERT INTO "source_rows" VALUES(4,2,X'780195CE410AC3201005D0ABC8AC4718474D2FD05CA085421117A5C9A2102224CD22B7EF0C7A80BAF1F3079EFC94183D068C38E025634A4080F0B08E3499D85972D2A4DCC79BBCCFF9B52DA7D9CAB14E52AF9FC9ACE56BDE4BD967900FC0C955BDA678B6C45D9E9BD714EF2DF92EEF9BD7ACFB43970FCD6BD6FDB1CBC7E635EBFEE17F9FF30FA31F69A1');
INSERT INTO "source_rows" VALUES(5,2,X'78018B8E368AD5898E560A3154D2510AD0353200D1460646C6BA0666BA604E416271B1526C6C2C00D0780A07');
CREATE TABLE spellings (
	site_id INTEGER NOT NULL, 
	field TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	text TEXT NOT NULL, 
	value TEXT NOT NULL, 
	CONSTRAINT pk_spellings PRIMARY KEY (site_id, field, "key"), 
	CONSTRAINT fk_spellings_site_id FOREIGN KEY(site_id) REFERENCES sites (id)
);
CREATE TABLE tasks (
	id TEXT NOT NULL, 
	site_key TEXT NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_tasks PRIMARY KEY (id)
);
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
CREATE TABLE uploads (
	checksum TEXT NOT NULL, 
	compressed BLOB NOT NULL, 
	CONSTRAINT pk_uploads PRIMARY KEY (checksum)
);
INSERT INTO "uploads" VALUES('23c865c48eae0b107a240a0cc093bb7ab55beae42fea36827b38b9c4dea5eb49',X'78012DCB310E83300C46E19DB3FC5484AA3D472756CB3456899438103BF4FA65E8FA3EBD4FAB7D871C3DED45D4E99DD90C99CB1A9962C72ACE7031A7A42EEDE44CA5AA6F362CB0AD7BAC5FA5AB9E82BB8C0F4CB780300F2F7863B592FC9A10647CFEE5076CA22783');
INSERT INTO "uploads" VALUES('97a288d2b9fec31a4a048938ad868d7f2cd278c5b5b73587b865fcc4055f3851',X'78012B494CD7492FCA2F2DE00AD3353430D00903D38650DA084A1B436913286D0AA5CDA0B439900ED0353230D409E0020038EE1252');
INSERT INTO "uploads" VALUES('8096101626322b0deee56840f7d9e504440779c9891b606b05b08bf3b01db8ef',X'78010BF674D309F6F4D1094ECD2BCE2F2AD6090A72E30AD631D409D0353230D43135300000A54C08DD');
INSERT INTO "uploads" VALUES('b54041029de857d03e24799bf569032bc2fd528186282f4cb530586ad1d4ca27',X'78018DCE410AC3201085E17D4E91038C306AD213B43D400385AE449C691848B518B3E8ED9B480EE0EEC1E3833F7348999C10143F0371E150989C2FF0F6B26C99DD2711EFC71AB27C8BA40877892471EE109E4A238241A315EA7DC3747BC08B7D5E7E7D4E5B24B80AF531953E2C69E54E57A10F61149A0661AA3087B00A6D83B055D8B36A68104315C359353688B18AF1ACBA34883F0F4F6D48');
INSERT INTO "uploads" VALUES('d824b1e76cbf622f527c7ed4f681a688b68dadff18a01d9a45c80339e2574d3c',X'78012B4A4DCE2F4A89CF4CD129494CD729492D2E494D894F2CD1294A2D2ECD29E10A31D409D0353230D431323032D63530D305320B128B8B011D35118A');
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
