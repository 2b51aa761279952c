"""The one table that puts a `Reason` into words."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext
from django.utils.translation import gettext_noop as _

from contracts.law import plants
from contracts.law.money import Euros
from contracts.law.reasons import Reason
from contracts.wording.figures import day, euros, number

SENTENCES = {
    # Periods
    "period_days": _("Counted from {start}, the period of {count} days ends on {end}."),
    "period_weeks": _("Counted from {start}, the period of {count} weeks ends on {end}."),
    "period_months": _("Counted from {start}, the {count}-month period ends on {end}."),
    "period_working_days": _("Counted from {start}, {count} working days end on {end}."),
    "period_working_days_ahead": _(
        "Notice received by {end} leaves {count} full working days before {start}."
    ),
    "period_months_to_month_end": _(
        "Notice received on {start} runs for the {count}-month period and then to the end of the "
        "month, {end}."
    ),
    "period_months_with_first_day": _(
        "With {start} as their first day, {count} months end on {end}."
    ),
    "period_weeks_to_month_start": _(
        "The first start of a month that lies {count} full weeks after {start} is {end}."
    ),
    "period_same_day": _("No period has to be kept, so {end} is possible."),
    "period_weeks_ahead": _(
        "The first day after a full {count}-week period from {start} is {end}."
    ),
    "period_months_ahead": _(
        "The first day after a full {count}-month period from {start} is {end}."
    ),
    "period_next_month_start": _("The first start of a month after {start} is {end}."),
    "period_next_first_or_fifteenth": _("The first 1st or 15th after {start} is {end}."),
    "period_moved": _("{end} falls on a weekend or holiday, so the period runs until {day}."),
    # Plants: procedure
    "plot_counted": _("The {others} kW already on the plot count too, which makes {total} kW."),
    "procedure_none": _(
        "Plug-in solar devices of together at most {kwp} kWp and {va} VA, with unpaid feed-in, "
        "need no registration with the grid operator."
    ),
    "procedure_small": _(
        "The plot has a grid connection, and {total} kW is within the limit of {limit} kW."
    ),
    "procedure_medium": _(
        "{total} kW of solar power is within {limit} kW and within the {capacity} kW of the "
        "existing connection."
    ),
    "full_no_connection": _("A new connection point has to be found for the plant."),
    "full_size": _("{total} kW is above the limit of {limit} kW for a simpler procedure."),
    "full_capacity": _("{total} kW is more than the {limit} kW of the existing connection."),
    "full_capacity_unknown": _(
        "It is not known whether the existing connection can carry {total} kW."
    ),
    "silence_may_connect": _(
        "The period for the grid operator's answer ended on {due} without one. The plant may be "
        "connected at the existing connection point by a registered installer, in keeping with "
        "the technical rules."
    ),
    "silence_must_wait": _(
        "The period for the grid operator's answer ended on {due} without one. The answer is "
        "still owed, and this plant may not be connected until it has come."
    ),
    # Plants: equipment
    "protection_integrated": _(
        "With {power} {unit}, the grid protection built into the inverter is enough "
        "(up to {limit} {unit})."
    ),
    "protection_central": _(
        "With {power} {unit}, the plant needs central grid protection at the meter panel "
        "(above {limit} {unit})."
    ),
    "size_counted": _(
        "The {recent} kWp commissioned on the plot within twelve months count too, so the "
        "equipment goes by {size} kWp."
    ),
    "remote_reduction_from": _(
        "From {threshold} kW, the grid operator must be able to reduce the feed-in remotely."
    ),
    "remote_reduction_above": _(
        "Above {threshold} kW, the grid operator must be able to reduce the feed-in remotely."
    ),
    "feed_in_readout_from": _(
        "From {threshold} kW, the grid operator must be able to read out the current feed-in."
    ),
    "feed_in_readout_above": _(
        "Above {threshold} kW, the grid operator must be able to read out the current feed-in."
    ),
    "limit": _(
        "Until control through a smart meter has been tested, feed-in is limited to {percent} "
        "percent of the installed power, which is {kw} kW."
    ),
    "limit_or_reduction": _(
        "The plant needs either remote reduction or a limit on its feed-in of {percent} percent, "
        "which is {kw} kW."
    ),
    "controls_plug_in": _("A plug-in solar device of this size needs no control equipment."),
    "controls_none": _("The plant needs no control equipment and no limit on its feed-in."),
    "protection_missing": _("A plant of this size needs central grid protection."),
    "control_missing": _("The plant also needs this equipment: {control}."),
    "unbalanced": _(
        "At most {limit} kVA per phase may be fed in unevenly. This plant needs three phases."
    ),
    "mastr_check_digit": _("The check digit of {number} does not fit. Please compare it again."),
    "plot_has_more": _(
        "The portal knows of {known} kW on this plot, but the application names {declared} kW."
    ),
    # Connections: the lines of a price, which are names and not sentences
    "line_base": _("Base amount, with up to {included} m of line"),
    "line_paved": _("Further line under paving: {quantity} m at {rate}"),
    "line_unpaved": _("Further line in unpaved ground: {quantity} m at {rate}"),
    "line_own_trench": _("Credit for your own trench: {quantity} m at {rate}"),
    "line_contribution": _("{quantity} kW at {rate}"),
    "line_temporary": _("Setting up and removing a building-site connection"),
    "line_change": _("Moving or altering a connection"),
    "line_removal": _("Removing a connection"),
    # Connections
    "price_included": _("The base amount includes {included} m of line, paved metres first."),
    "price_increase": _(
        "An increase has no base amount, and the {previous} kW agreed so far are not charged again."
    ),
    "contribution_above": _(
        "The construction cost contribution, your share in the local grid, is charged only for "
        "capacity above {free} kW."
    ),
    "contribution_all": _(
        "The construction cost contribution, your share in the local grid, is charged from the "
        "first kW."
    ),
    "share_too_high": _("The share may be at most {limit} percent."),
    "advance_needs_reason": _("An advance needs a recorded reason to fear non-payment."),
    "part_payment_needs_several": _(
        "For electricity, part payments may be asked only when several connections are ordered."
    ),
    "hourly_required": _("Above {kw} kW or {kwh} kWh a year, gas is metered hourly."),
    "hourly_requested": _("Gas is metered hourly because you have asked for it."),
    "hourly_not": _("Up to {kw} kW and {kwh} kWh a year, no hourly metering is needed."),
    "day_past": _("{day} is past. Choose a later day."),
    "no_increase": _("The new capacity must be higher than the {previous} kW agreed so far."),
    "user_above_capacity": _("{name} cannot use more than the connection's {capacity} kW."),
    "no_gas_user": _("Say who will use the gas."),
    "no_price_sheet": _("No price sheet is in force for this medium."),
    "sharing_over": _("Only connections that join by {until} bring a refund."),
    # Devices
    "device_notice": _("For this device a notice is enough; it needs no consent."),
    "chargers_counted": _("The {others} kVA of the chargers that are already there count too."),
    "chargers_notice": _("The chargers total {total} kVA. Up to {limit} kVA a notice is enough."),
    "chargers_need_consent": _(
        "The chargers total {total} kVA. Above {limit} kVA the grid operator has to consent "
        "before they are used."
    ),
    "controllable": _(
        "Above {limit} kW the device is controllable: the grid operator may briefly reduce its "
        "power to avert an overload, and you pay a lower grid fee in return."
    ),
    "not_controllable": _("Up to {limit} kW the device need not be controllable."),
    "silence_is_no_consent": _(
        "The period for the grid operator's answer ended on {due} without one. That is no "
        "consent: the charger may not be used until the answer has come."
    ),
    # Commissioning
    "no_installer": _("No installer has been named for this case."),
    "installer_not_registered": _("{firm} has no valid entry in the installers' register."),
    "no_concluded_contract": _("The connection contract has not been concluded."),
    "not_approved": _("The plant has not been approved yet."),
    "not_ready": _("The connection has not been released for commissioning."),
    "document_missing": _("This document is missing: {item}."),
    "construction_open": _("The third party's construction has not been documented and accepted."),
    "no_meter": _("The meter has not been installed."),
    "safety_defect": _("A defect that affects safety is still open."),
    "payment_hold": _("Commissioning waits until the connection has been paid for."),
    "protocol_lacks": _("The protocol lacks: {field}."),
    "check_failed": _("This check has not been passed: {check}."),
    "more_power": _(
        "{installed} {unit} is more than the {approved} {unit} applied for. That needs a new "
        "registration as a technical change."
    ),
    "more_capacity": _(
        "{installed} {unit} is more than the {approved} {unit} agreed. That needs an application "
        "for more capacity."
    ),
    "protocol_changed": _("The protocol has been changed in the meantime. Please read it again."),
    "already_ordered": _("This is already under way: {reference}."),
    "too_early": _("The first possible day is {first}."),
    "adaptation_is_no_defect": _("A demand for adaptation does not permit disconnection."),
    "defect_is_harmless": _("Only a defect that affects safety permits disconnection."),
    "remedy_period_running": _("The customer has until {due} to remedy the defect."),
    "in_another_firm": _("This account belongs to another firm already."),
    # Tariffs
    "tenant_above_cap": _(
        "From {day}, {tariff} costs {percent} percent of basic supply at {kwh} kWh a year. Bills "
        "are cut to 90 percent."
    ),
    "levies_fell": _(
        "Taxes and levies are {fall} ct/kWh lower from {day}, but the price of {tariff} is not. "
        "It has to be recalculated."
    ),
    "levies_will_fall": _(
        "Taxes and levies are {fall} ct/kWh lower from {day}. The price of {tariff} has to be "
        "recalculated once all of next year's are known."
    ),
    "fuel_mix_outdated": _("The fuel mix of {year} has to be published."),
    "price_billed": _("{tariff} has been billed up to {day}. Those prices cannot change."),
    "price_announced": _("The prices of {tariff} from {day} have been announced to customers."),
    "later_price": _("{tariff} already has prices from {day}. Choose a later day."),
    "no_tariff": _("No tariff with a price for this day and this meter is on offer."),
    # Changing and ending contracts
    "first_term": _("The first term runs until {end}."),
    "leaves_over_change": _("You may leave before the change of {day} takes effect."),
    "not_month_start": _("Such a change takes effect on the first of a month."),
    "not_first_or_fifteenth": _("These prices change on the 1st or the 15th of a month."),
    "change_not_possible": _("The terms of this kind of contract do not provide for that."),
    "breach_not_repeated": _("At least two breaches have to be on record."),
    "breach_on_record": _("Such a breach is already on record for this day."),
    "terms_announced": _("This version has already been announced."),
    "proof_too_late": _("The proof had to be in by {until}."),
    "no_warning": _("The customer has not been warned of the termination."),
    "warning_running": _("Two weeks have to pass after the warning, received on {received}."),
    "hardship": _("Ending the supply must not be out of proportion, nor payment in prospect."),
    "location_taken": _("Another contract supplies this meter at that time."),
    "location_unknown": _("This meter is not known at this address."),
    "amendment_open": _("An amendment is waiting for the customer's answer."),
    "ends_earlier": _("The contract ends on {end} anyway."),
    "no_tenant_power": _("We do not offer tenant power at this address."),
    "not_in_the_past": _(
        "This tariff cannot begin in the past. Choose basic supply; you can change at once."
    ),
    "too_far_ahead": _("Choose a day up to {last}."),
    "needs_two_registers": _("This tariff needs a meter with day and night registers."),
    "instalment_outside": _("Choose an instalment between {least} and {most}."),
    "not_a_household": _("Basic supply is for households, and for firms up to {kwh} kWh a year."),
    "reading_ahead": _("Send us the reading once supply has begun, and leave it empty here."),
    "registers_differ": _("The meter on record has other registers than the order says."),
    "market_id_differs": _("The meter on record has another market location id, or none."),
    "reading_lower": _("That is less than the meter has shown before."),
    "reading_higher": _("That is more than the meter showed on a later day."),
    "use_negative": _("The meter shows less than it did on {since}."),
    "use_odd": _("That makes {kwh} kWh since {since}. About {usual} kWh would be usual."),
    "long_ago": _("The start lies more than {weeks} weeks back."),
    "no_creditor_id": _("The utility has not set up direct debit yet."),
    # Bills
    "cut_read": _("The use up to the change on {day} goes by the meter reading of the day before."),
    "cut_weighted": _(
        "There is no reading for the change on {day}, so the use is shared out by days, "
        "weighted by the season."
    ),
    "next_instalment": _(
        "The next instalment is a twelfth of what this use costs in the year after it."
    ),
    "tenant_cap": _("Basic supply would have cost {basic} net, so you pay at most {most} net."),
    "estimated_by_last_period": _(
        "We had no reading for {day}. It is estimated from your use in the last period, weighted "
        "by the season."
    ),
    "estimated_by_comparison": _(
        "We had no reading for {day}. It is estimated from the yearly use of comparable customers, "
        "weighted by the season."
    ),
    "estimated_by_latest_reading": _(
        "We had no reading for {day}. We took your latest one, and estimated the days after it "
        "by your usual use."
    ),
    "handover_differs": _("Another contract has the reading {reading} for the handover on {day}."),
    "meter_error": _(
        "A test has shown that meter {meter} is off by {percent} %. The use is corrected from "
        "{since}."
    ),
    "meter_error_estimated": _(
        "Meter {meter} has failed its test. From {since}, the use is estimated from the time "
        "before."
    ),
    "estimated_between": _(
        "We had no reading for {day}. It is worked out from the readings before and after, "
        "weighted by the season."
    ),
    "estimated_back": _(
        "We had no reading for the start. It is worked back from a later one, by the use of "
        "comparable customers."
    ),
    "estimated_as_last_known": _(
        "We had no reading for the start, and took the last one before it."
    ),
    "estimated_by_operator": _(
        "The meter operator had no reading for {day}, and gave a substitute value."
    ),
    "estimated_again": _("The last bill was estimated too."),
    "reading_unconfirmed": _("An odd reading has not been confirmed."),
    "no_reading": _("There is no reading at all for the meter {meter}."),
    "no_cap": _("There is no basic price for {day} to cap tenant power by."),
    "no_vat_id": _("{company} has no VAT id in its settings."),
    "no_fee": _("No fee “{fee}” is in force on {day}."),
    "nothing_to_charge": _("With these figures there is nothing to charge."),
    "already_cancelled": _("This invoice has been cancelled, or is a cancellation itself."),
    "advance_deducted": _("The final invoice deducts this advance. Cancel that one first."),
    "billed_beyond_end": _("The contract ended on {end}, but has been billed beyond that day."),
    "correction_barred": _("Invoices are corrected for at most {years} years back."),
    "penalty_too_long": _("A penalty covers at most {months} months."),
    "penalty_hours": _("A penalty assumes at most {hours} hours a day."),
    # Payments and arrears
    "interest_span": _("{amount} from {first} to {last}: {days} days at {percent} % a year."),
    "no_interest": _("It was paid in time."),
    "no_base_rate": _("No base rate is known before {first}."),
    "base_rate_missing": _("No base rate has been entered from {day}, so the last one runs on."),
    "arrears_enough": _("The arrears of {arrears} reach the {needed} that are needed."),
    "arrears_too_low": _("The arrears are {arrears}, and at least {needed} are needed."),
    "threat_missing": _("No interruption has been threatened."),
    "threat_waiting": _(
        "The threat counts as received on {day}, and {weeks} weeks must pass after it."
    ),
    "announcement_missing": _("The interruption has not been announced."),
    "announcement_ahead": _(
        "The announcement counts as received on {day}, and {days} working days must lie between."
    ),
    "welfare_ahead": _(
        "The welfare office was contacted on {day}, and {days} working days must lie between."
    ),
    "welfare_waiting": _(
        "The customer has consented, but the welfare office has not been contacted."
    ),
    "no_hardship": _("No hardship is known, and no payment is in prospect."),
    "no_agreement": _("No avoidance agreement is running."),
    "agreement_kept": _("An avoidance agreement has been accepted and is being kept."),
    "announced_for": _("The letter names {day} as the first day."),
    "announcement_stale": _("The announced day is more than four weeks ago. Announce it anew."),
    "letter_not_sent": _("A letter has not gone out yet. Post it first, or record its receipt."),
    "payment_unassigned": _(
        "A payment of {amount} that may be this customer's has not been assigned yet."
    ),
    "collect_first": _("We have not tried to collect {amount} under the customer's mandate."),
    "dependence_unweighed": _(
        "The customer depends on unbroken supply: {reason}. Record that as hardship, and weigh it."
    ),
    "threat_stale": _("The threat is more than half a year old. Call this off, and threaten anew."),
    "mark_has_case": _("This mark belongs to the open case {reference}."),
    "deposit_used": _("This payment is a deposit that has been drawn on or given back."),
    "claim_exists": _("This damage has been claimed as {reference}. Please add to it there."),
    "not_in_force": _("The contract is not in force."),
    "interruption_running": _("An interruption is already under way: {reference}."),
    "arrears_changed": _("The arrears have changed to {arrears}. Please look at the rates again."),
    "no_welfare_consent": _("The customer has not consented to that."),
    "prepayment_fixed": _("While we ask for prepayment, only we can lower the amount."),
    "deposit_not_warned": _(
        "A deposit can be drawn on only after a reminder that says so has run out."
    ),
    "no_credit": _("There is no credit on this account."),
    "no_iban": _("{company} has no IBAN in its settings."),
    "already_assigned": _("This entry has been dealt with already."),
    "batch_confirmed": _("The bank has carried out this file, or it has been cancelled."),
    "no_accounts": _("The DATEV accounts of {company} have not been set on the desk."),
    # Disputes and damage
    "objection_open": _("There is already an open objection to this invoice: {reference}."),
    "objection_barred": _("An objection is possible for three years after the invoice."),
    "test_running": _("A meter test has been asked for already: {reference}."),
    "answer_not_due": _("We have until {due} to answer."),
    "claims_unassessed": _("Claims that have not been assessed yet: {count}."),
    "no_claims": _("No claim is waiting to be settled."),
    "no_connected_users": _("The number of connected users is missing in the settings."),
    "liability_intent": _("With intent, damage is made good in full."),
    "liability_simple": _(
        "With simple negligence, damage to property is made good from 30 € and up to 5,000 € "
        "each, and financial loss is not."
    ),
    "liability_gross": _(
        "With gross negligence, damage to property is made good, and financial loss up to "
        "5,000 € each."
    ),
    "liability_presumed": _(
        "Fault is presumed: damage to property is made good from 30 € and up to 5,000 € each, "
        "and financial loss up to 5,000 € each."
    ),
    "liability_cap": _(
        "For the whole event the limit is {cap} for property and {financial} for financial loss."
    ),
    "liability_cut": _(
        "The claims of {total} exceed the limit of {cap}, so each is cut in proportion."
    ),
    "liability_quota": _(
        "Nobody gets a higher share than the other operator's own customers: {percent} %."
    ),
    # Guards
    "not_applicable": _("This step does not apply here."),
    "wrong_state": _("This step is not possible now. The status is: {state}."),
    "missing": _("Still missing: {field}."),
    "no_correction_period": _(
        "The customer must first be given a deadline to correct the data sheet."
    ),
    "correction_period_running": _("The customer has until {due} to correct the data sheet."),
    "no_correction_requested": _("No correction of the data sheet has been asked for."),
    "requests_open": _("Some of the requested items are still missing."),
    "location_ids_assigned": _("The location ids have already been sent."),
    "contract_exists": _("Contract {reference} is already offered or in force."),
    "offer_expired": _("The offer was valid until {until}."),
    "offer_running": _("The offer is valid until {until}."),
    "offer_replaced": _("The offer has been revised in the meantime. Please read the new one."),
    "consent_missing": _("The landowner has not consented yet."),
    "consent_settled": _("The landowner has already answered."),
    "not_a_consumer": _("Only consumers have a right of withdrawal."),
    "withdrawal_over": _("The withdrawal period ended on {until}."),
    "not_started": _("The contract starts on {start}."),
    "not_interrupted": _("The connection is not interrupted."),
    "already_interrupted": _("The connection is already interrupted."),
    "end_not_reached": _("The contract runs until {end}."),
    "no_company": _("The utility has not set up this service yet."),
    "too_many_uploads": _("A case can hold at most {limit} files."),
    "too_many_requests": _("The link has been sent too often. Please use the paper form."),
    "not_repeatable": _("It is still on its way, or held a code that cannot be sent again."),
    "not_postable": _("Only an undelivered mail to the customer can go by post."),
    "case_closed": _("This case is closed."),
}


def control_label(control: str) -> str:
    percent = plants.limit_percent(control)
    if percent is None:
        return {
            plants.REMOTE_REDUCTION: gettext("Remote reduction of feed-in"),
            plants.READOUT: gettext("Remote read-out of feed-in"),
        }[control]
    if control.startswith(plants.REMOTE_REDUCTION):
        label = gettext("Remote reduction, or feed-in limited to {percent} percent")
    else:
        label = gettext("Feed-in limited to {percent} percent")
    return label.format(percent=percent)


def _figure(name: str, value: object) -> str:
    if name == "control":
        return control_label(str(value))
    if isinstance(value, Euros):
        return euros(value)
    if isinstance(value, Decimal):
        return number(value)
    return day(value) if isinstance(value, date) else str(value)


def sentence(reason: Reason) -> str:
    figures = {name: _figure(name, value) for name, value in reason.figures.items()}
    return gettext(SENTENCES[reason.code]).format(**figures)


def explain(reason: Reason) -> str:
    """The sentence, with its legal basis and the day from which the obstacle is gone."""
    text = sentence(reason)
    if reason.basis:
        text = f"{text.removesuffix('.')} ({reason.basis})."
    if reason.passes_on:
        text += " " + gettext("Possible from {day}.").format(day=day(reason.passes_on))
    return text
