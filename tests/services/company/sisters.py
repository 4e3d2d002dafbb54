"""Sites that have the same valve. Its design expects 2e-6 × 26,280 h = 0.0526 failures in three years."""

from datetime import date, timedelta

from tests.sites import YEARS, Site


def valve_site(service, name, valves, failures, make="Acme,BV-200", group="ESV", equipment_class="shutdown_valve"):
    site = Site(service, name)
    site.upload(f"group,equipment_class,lambda_du,beta,test_interval_months\n{group},{equipment_class},2e-6,0.1,12")
    rows = [f"{name}-V{n},{group},2015-01-01,{make}" for n in range(valves)]
    site.upload("\n".join(["tag,group,in_service_from,manufacturer,model", *rows]))
    return with_failures(site, failures)


def with_failures(site, count):
    """Of different valves, and evenly over the years whatever their number. One safe failure stands beside them."""
    days = [date(2021, 1, 10) + timedelta(days=n * 419 % 1080) for n in range(count)]
    rows = [f"R{n},{site.name}-V{n},{day},FTF" for n, day in enumerate(days)]
    site.report(*rows, f"S,{site.name}-V0,2022-01-01,SPO")
    return site


def small_site(service, name="small", **options):
    """It has 13 valves, all tested last June, and no failure. One is a SIF with a PFD of 0.009 and a target of 0.02."""
    site = valve_site(service, name, valves=13, failures=0, **options)
    site.upload(f"sif,required_sil,target_pfd,subsystem,voting,channel,tag\nTRIP,1,0.02,valve,1oo1,1,{name}-V1")
    tests = [f"T{year}-{n},{name}-V{n},{year}-06-01,pass" for n in range(13) for year in (2021, 2022, 2023)]
    site.upload("\n".join(["record_id,tag,tested_at,result", *tests]), YEARS)
    return site
