// Command generate writes the simulated data of the manual's examples, as CSV.
//
//	go run ./examples/generate sales|panel|series|houses|churn|deaths|customers|policies
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
)

var rng = rand.New(rand.NewPCG(1, 1))

func main() {
	sets := map[string]func(){
		"sales":     sales,
		"panel":     panel,
		"series":    series,
		"houses":    houses,
		"churn":     churn,
		"deaths":    deaths,
		"customers": customers,
		"policies":  policies,
	}
	if len(os.Args) != 2 || sets[os.Args[1]] == nil {
		log.Fatal("name one of the data sets: sales, panel, series, houses, churn, deaths, customers or policies")
	}
	sets[os.Args[1]]()
}

// sales has a price elasticity of −1. Twenty of its fifty traits raise the price much, and sales a little.
func sales() {
	fmt.Print("log_sales,log_price,week")
	for j := range 50 {
		fmt.Print(",trait", j+1)
	}
	for range 500 {
		var traits string
		var appeal float64
		for j := range 50 {
			v := rng.NormFloat64()
			traits += fmt.Sprintf(",%.3f", v)
			if j < 20 {
				appeal += v
			}
		}
		week := 1 + rng.IntN(52)
		season := math.Sin(2 * math.Pi * float64(week) / 52)
		price := 0.45*appeal + season/2 + rng.NormFloat64()
		fmt.Printf("\n%.3f,%.3f,%d%s", -price+0.11*appeal+season+rng.NormFloat64(), price, week, traits)
	}
	fmt.Println()
}

// panel follows 50 states for 12 years. A policy adds 1 to the outcome, whose noise persists within each state.
func panel() {
	fmt.Println("outcome,policy,income,year,state,region")
	for state := range 50 {
		level := rng.NormFloat64()
		start := 2003 + rng.IntN(14)
		noise := rng.NormFloat64()
		for year := 2001; year <= 2012; year++ {
			policy := min(1, max(0, year-start+1))
			income := level + rng.NormFloat64()
			noise = 0.9*noise + 0.44*rng.NormFloat64()
			fmt.Printf("%.3f,%d,%.3f,%d,S%d,R%d\n",
				float64(policy)+income/2+level+noise, policy, income, year, state+1, state%5+1)
		}
	}
}

// series has 400 days of a slow cycle, a temperature whose coefficient is 0.5, and AR(0.7) noise.
func series() {
	fmt.Println("demand,temperature,wind,day")
	var temperature, wind, noise float64
	for day := range 400 {
		temperature = 0.8*temperature + rng.NormFloat64()
		wind = 0.8*wind + rng.NormFloat64()
		noise = 0.7*noise + 0.7*rng.NormFloat64()
		fmt.Printf("%.3f,%.3f,%.3f,%d\n",
			temperature/2+2*math.Sin(2*math.Pi*float64(day)/400)+noise, temperature, wind, day+1)
	}
}

// houses has a price that bends with area and with age, is linear in rooms and a garden, and ignores the rest.
func houses() {
	fmt.Println("price,area,age,rooms,garden,distance,floor,noise")
	for range 800 {
		area := 90 * math.Exp(rng.NormFloat64()/2)
		age := rng.IntN(100)
		rooms := 2 + rng.IntN(5)
		garden := rng.IntN(2)
		price := 120*math.Log(area) + 0.02*float64((age-60)*(age-60)) + 8*float64(rooms) + 25*float64(garden) -
			300 + 20*rng.NormFloat64()
		fmt.Printf("%.1f,%.0f,%d,%d,%s,%.1f,%d,%.1f\n",
			price, area, age, rooms, []string{"no", "yes"}[garden], 20*rng.Float64(), rng.IntN(8), 50+5*rng.NormFloat64())
	}
}

// churn has odds of leaving that are lowest in middle age, double with each complaint, and fall on a yearly plan.
func churn() {
	fmt.Println("left,age,complaints,plan,spend")
	for range 2000 {
		age := 18 + rng.IntN(60)
		complaints := rng.IntN(4)
		yearly := rng.IntN(2)
		odds := math.Exp(float64((age-50)*(age-50))/500-2-float64(yearly)) * math.Pow(2, float64(complaints))
		left := map[bool]string{true: "yes", false: "no"}[rng.Float64() < odds/(1+odds)]
		fmt.Printf("%s,%d,%d,%s,%.2f\n",
			left, age, complaints, []string{"monthly", "yearly"}[yearly], 30+10*rng.NormFloat64())
	}
}

// deaths has daily counts with a seasonal rate, which each unit of ozone raises by 0.5%, in a growing population.
func deaths() {
	fmt.Println("deaths,day,ozone,humidity,log_population")
	for day := range 1000 {
		season := math.Cos(2 * math.Pi * float64(day) / 365)
		population := 1e6 * (1 + float64(day)/5000)
		ozone := 40 - 15*season + 10*rng.NormFloat64()
		count := 0 // the events of a Poisson process, one waiting time after another
		for left := population * 2e-5 * math.Exp(0.2*season+0.005*ozone); ; count++ {
			left -= rng.ExpFloat64()
			if left < 0 {
				break
			}
		}
		fmt.Printf("%d,%d,%.1f,%.0f,%.5f\n", count, day+1, ozone, 60+10*rng.NormFloat64(), math.Log(population))
	}
}

// customers is written as such files are published: with an ID, text and some empty cells. The odds of leaving
// fall steeply in the first year, rise with the charges, and are lower on long contracts.
func customers() {
	fmt.Println("customerID,gender,tenure,Contract,Paperless,MonthlyCharges,Churn")
	yesOrNo := map[bool]string{true: "Yes", false: "No"}
	for id := range 5000 {
		tenure, contract, paperless := rng.IntN(72), rng.IntN(3), rng.Float64() < 0.6
		charges := 20 + 90*rng.Float64()
		logOdds := 2.5*math.Exp(-float64(tenure)/8) + 0.02*charges - float64(contract) - 2.5
		if paperless {
			logOdds += 0.5
		}
		written := fmt.Sprintf("%.2f", charges)
		if rng.IntN(300) == 0 {
			written = " "
		}
		fmt.Printf("%04d-%c%c,%s,%d,%s,%s,%s,%s\n", id, 'A'+rng.IntN(26), 'A'+rng.IntN(26), []string{"Female", "Male"}[rng.IntN(2)],
			tenure, []string{"Month-to-month", "One year", "Two year"}[contract], yesOrNo[paperless], written,
			yesOrNo[rng.Float64() < 1/(1+math.Exp(-logOdds))])
	}
}

// policies has claims that are commoner for young drivers and in town, and that cost more for dearer cars.
func policies() {
	fmt.Println("claims,cost,years,age,town,value")
	for range 6000 {
		years, age, town, value := 0.1+0.9*rng.Float64(), 18+rng.IntN(60), rng.IntN(2), 5+35*rng.Float64()
		proneness := (rng.ExpFloat64() + rng.ExpFloat64()) / 2
		var claims, cost float64
		for left := years * proneness * math.Exp(1-0.03*float64(age)+0.4*float64(town)); ; claims++ {
			left -= rng.ExpFloat64()
			if left < 0 {
				break
			}
			cost += 500 * math.Exp(0.02*value) * rng.ExpFloat64()
		}
		fmt.Printf("%.0f,%.0f,%.2f,%d,%s,%.1f\n", claims, math.Ceil(cost), years, age, []string{"no", "yes"}[town], value)
	}
}
